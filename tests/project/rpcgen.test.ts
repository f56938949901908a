// What underfoot rpcgen makes of real files, beside the C that the real rpcgen makes of them.

import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, xdr, XdrError } from "../../rpc.ts";
import { XdrReader } from "../../src/rpc/xdr/reader.ts";
import { collect } from "../support/failure.ts";
import { seeded } from "../support/random.ts";
import { SAMPLE } from "../support/rpc/every.ts";
import { buildPeer, moveIntoLab, start } from "../support/rpc/lab.ts";
import { DENO, output, ROOT, RUNNER, RUNNERS } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";

moveIntoLab([...RUNNER, fileURLToPath(import.meta.url)]);

const INSTALLED = ["/usr/include/rpcsvc", "/usr/include/tirpc/rpc", "/usr/include/tirpc/rpcsvc"];
const OURS = join(ROOT, "tests/support/rpc");
/** What each file leaves to C, or to its user. */
const NEEDS = {
  nis_callback: ["nis.x"],
  dialect: ["-DEXTRA"],
};

/** Lines of C that the codecs need. Some of the others no longer compile. */
const NEEDED_C = /^%#define\s+(LM_MAXSTRLEN|MAXNAMELEN|FROM_C)\b/;

const top = tempTree(), inC = tempTree();
const names = [...INSTALLED, OURS].flatMap((folder) =>
  readdirSync(folder).filter((file) => file.endsWith(".x")).map((file) => {
    cpSync(join(folder, file), join(top, file));
    const text = (file === "nis_callback.x" ? '#include "nis.x"\n' : "") +
      readFileSync(join(folder, file), "latin1");
    writeFileSync(
      join(inC, file),
      text.replace(/^%(.*\\\n)*.*/gm, (line) => NEEDED_C.test(line) ? line : ""),
    );
    return basename(file, ".x");
  })
);

const rpcgen = (args, cwd = top) =>
  output([...RUNNERS.bun, join(ROOT, "cli.ts"), "rpcgen", ...args], { cwd });

function generate(name, args = [`${name}.x`, ...NEEDS[name] ?? []]) {
  const path = join(top, `${name}.ts`);
  writeFileSync(path, rpcgen(["--import", join(ROOT, "rpc.ts"), ...args]));
  return path;
}

const modules = Object.fromEntries(names.map((name) => [name, generate(name)]));

/** Invents what a codec asks for, and so makes a random value of its type. */
class Inventor extends XdrReader {
  constructor(readonly random) {
    super(new Uint8Array(0));
  }
  need() {}
  int = () => this.random.int(this.random.pick([2, 3, 9]));
  bool = () => this.random.chance(0.4);
  length = (limit) =>
    limit <= 2048 && this.random.chance(0.1) ? limit : Math.min(limit, this.random.int(4));
  view = (length) => this.random.bytes(length);
  text = (length) => "x".repeat(length);
}

function samplesOf(codec, random) {
  const samples = [];
  for (let tries = 0; samples.length < 12 && tries < 2000; tries++) {
    try {
      const bytes = xdr.encode(codec, codec.read(new Inventor(random)));
      if (bytes.length < 2 ** 16) samples.push(bytes);
    } catch (error) {
      assert.instance(error, XdrError);
    }
  }
  return samples;
}

/** The real rpcgen's codecs, with their header written beside them. */
function realCodecs(name) {
  const real = (...args) => output(["rpcgen", "-N", "-DEXTRA", ...args, `${name}.x`], { cwd: inC });
  // libtirpc's headers have the types of rpcb_prot.x already, and name three codecs without _t.
  writeFileSync(join(inC, `${name}.h`), name === "rpcb_prot" ? "#include <rpc/rpc.h>" : real("-h"));
  return real("-c").replace(/xdr_(rpcprog|rpcvers|rpcproc)_t/g, "xdr_$1");
}

/** Has the C in `code` decode random values of `types`, and encode them to the same bytes. */
function assertSameBytes(name, module, types, code) {
  const random = seeded(1);
  const lines = types.flatMap((type) => {
    const samples = samplesOf(module[type] ?? module[`${type}_`], random);
    assert.ok(samples.length > 0, `no value of ${type}`);
    return samples.map((bytes) => `${type} ${bytes.length} ${bytes.join(" ")}\n`);
  });
  const table = types.map((type) => `{"${type}", (xdrproc_t)xdr_${type}, sizeof(${type})},`);
  writeFileSync(
    join(inC, `${name}.c`),
    `${code}\n#define TYPES ${table.join(" ")}\n#include "${OURS}/round-trip.c"\n`,
  );
  output(["gcc", "-w", "-I/usr/include/tirpc", "-o", name, `${name}.c`, "-ltirpc", "-lnsl"], {
    cwd: inC,
  });
  assert.ok(lines.length > 0);
  assert.is(output([join(inC, name)], { input: lines.join("") }), `${lines.length} the same\n`);
}

test("its modules pass deno check and deno lint", () => {
  assert.ok(["mount", "nfs_prot", "yp", "nis", "rpcb_prot"].every((name) => names.includes(name)));
  const corners = join(OURS, "corners.xdr");
  const paths = [
    ...Object.values(modules),
    generate("corners", [corners]),
    generate("open", ["--open-enums", corners, "nfs_prot.x"]),
  ];
  output([DENO, "check", ...paths], { cwd: top });
  output([DENO, "lint", ...paths], { cwd: top });
});

for (const name of names) {
  test(`each type of ${name}.x has the bytes of rpcgen's`, async () => {
    const module = { ...await import(modules[name]) };
    const code = realCodecs(name);
    const types = Array.from(
      code.matchAll(/^xdr_(\w+) \(XDR \*xdrs, \1 \*?objp\)/gm),
      ([, type]) => type,
    );
    const { SUM, NAMED } = module.DIALECT_V1?.procedures ?? {};
    Object.assign(module, { sum_1_argument: SUM?.args, named_1_argument: NAMED?.args });
    assertSameBytes(name, module, types, code);
  });
}

test("the built-in names of rpc/auth.h have libtirpc's values and bytes", async () => {
  const constants =
    `MAX_AUTH_BYTES MAXNETNAMELEN MAX_MACHINE_NAME NGRPS AUTH_NONE AUTH_NULL AUTH_SYS
    AUTH_UNIX AUTH_SHORT AUTH_DH AUTH_DES AUTH_KERB RPCSEC_GSS AUTH_OK AUTH_BADCRED AUTH_REJECTEDCRED
    AUTH_BADVERF AUTH_REJECTEDVERF AUTH_TOOWEAK AUTH_INVALIDRESP AUTH_FAILED AUTH_KERB_GENERIC
    AUTH_TIMEEXPIRE AUTH_TKT_FILE AUTH_DECODE AUTH_NET_ADDR RPCSEC_GSS_CREDPROBLEM
    RPCSEC_GSS_CTXPROBLEM ADN_FULLNAME ADN_NICKNAME`.split(/\s+/);
  const types = [
    "opaque_auth",
    "authunix_parms",
    "authsys_parms",
    "rpc_gss_cred",
    "rpc_gss_init_res",
  ];
  writeFileSync(
    join(top, "auth.x"),
    constants.map((name) => `const our_${name} = ${name};`).join("") +
      types.map((type) => `typedef ${type} our_${type};`).join(""),
  );
  const module = await import(generate("auth"));
  const code = [
    "#include <rpc/rpc.h>\n#include <rpc/auth_des.h>",
    "#define xdr_authsys_parms xdr_authunix_parms",
    // rpc/auth_gss.h would need Kerberos's headers.
    "bool_t xdr_rpc_gss_cred(), xdr_rpc_gss_init_res();",
    ...constants.map((name) => `_Static_assert(${name} == ${module[`our_${name}`]}, "${name}");`),
    ...types.map((type) => `typedef long our_${type}[16];\n#define xdr_our_${type} xdr_${type}`),
  ];
  assertSameBytes("auth", module, types.map((type) => `our_${type}`), code.join("\n"));
});

test("a client from every.x calls rpcgen's server", async () => {
  const { EVERY_V1 } = await import(modules.every),
    { stop } = await start([buildPeer(tempTree()), "serve"]);
  try {
    using client = await connect(EVERY_V1);
    const sample = await client.call("SAMPLE");
    assert.equal([sample.wide_low, sample.title, sample.shapes, sample.root], [
      SAMPLE.wideLow,
      SAMPLE.title,
      SAMPLE.shapes,
      SAMPLE.root,
    ]);
    assert.equal(await client.call("ECHO", sample), sample);
    assert.equal((await collect(client.stream("COUNT", 20_000))).at(-1), { item: 19_999 });
  } finally {
    await stop();
  }
});

test("the example's module is what its .x file gives", () => {
  const input = rpcgen(["--import", "../rpc.ts", "examples/nfs-mount.x"], ROOT);
  assert.is(
    output([DENO, "fmt", "-"], { input, cwd: ROOT }),
    readFileSync(join(ROOT, "examples/nfs-mount.ts"), "utf8"),
  );
});

test.run();
