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
  key_prot: ["-DMAXNETNAMELEN=255"],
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
    const module = { ...await import(modules[name]) }, random = seeded(1);
    const code = realCodecs(name);
    const types = Array.from(
      code.matchAll(/^xdr_(\w+) \(XDR \*xdrs, \1 \*?objp\)/gm),
      ([, type]) => type,
    );
    const { SUM, NAMED } = module.DIALECT_V1?.procedures ?? {};
    Object.assign(module, { sum_1_argument: SUM?.args, named_1_argument: NAMED?.args });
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
  });
}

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
