// Variables that are not UTF-8, on every backend.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { decodeName } from "../../../src/sys/names.ts";
import { seeded } from "../../support/random.ts";
import { E8, E9, FFFD, outcomes, realTree, WAYS, WITHOUT_PROC } from "../../support/raw-start.ts";
import { DENO } from "../../support/spawn.ts";

const deno = (flags: string) => [DENO, "run", "--no-prompt", ...flags.split(" ")];
const MINE = `Object.fromEntries(Object.entries(getEnv()).filter(([name]) => /^V_/.test(name)))`;
const NAMES = { [`V_${E9}`]: "1", [`V_${E8}`]: "2", [`V_${FFFD}`]: "3" };

for (const [way, runner] of Object.entries(WAYS)) {
  test(`${way}: any bytes come back from getEnv, and reach a child`, () => {
    const random = seeded(26), bytes = [0x61, 0x3d, 0x80, 0xa0, 0xbb, 0xbd, 0xbf, 0xc2, 0xe2, 0xed];
    const value = () =>
      decodeName(Uint8Array.from({ length: random.int(7) }, () => {
        return random.pick([...bytes, 0xef, 0xf0, 0xf4, 0xff]);
      }));
    const values = Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`V_${i}`, value()]));
    const env = { ...values, ...NAMES, V_REAL: FFFD, V_BOM: "\ufeff\udce9" };
    const { all, each, child } = outcomes(
      runner,
      `{
      all: () => ${MINE},
      each: () => ${JSON.stringify(Object.keys(env))}.map((name) => getEnv(name)),
      child: () => cmd("env").with({ env: { GONE: undefined } }).text(),
    }`,
      { env },
    );
    assert.equal([all, each], [env, Object.values(env)]);
    // The fallback passes such bytes through a shell, which takes only plain names.
    const passed = Object.entries(way.endsWith("ffi") ? env : values);
    assert.equal(passed.filter((pair) => !child.split("\n").includes(pair.join("="))), []);
  });

  test(`${way}: what the program changes wins over what it started with`, () => {
    const env = { V_SET: E9, V_GONE: E9, V_KEPT: E9 };
    const { all, each } = outcomes(
      runner,
      `{
      change() {
        getEnv();
        Object.assign(process.env, { V_SET: "new\\ufffd", V_NEW: "\\ufffd" });
        delete process.env.V_GONE;
      },
      all: () => ${MINE},
      each: () => ["V_SET", "V_GONE", "V_NEW", "V_caf\\udce9"].map((name) => getEnv(name)),
    }`,
      { env },
    );
    assert.equal(all, { V_SET: "new\ufffd", V_KEPT: E9, V_NEW: "\ufffd" });
    assert.equal(each, ["new\ufffd", null, "\ufffd", null]);
  });

  test(`${way}: HOME, TMPDIR and PATH lead to the right directory, or are EILSEQ`, () => {
    const root = realTree({
      [`${E9}/tool`]: "",
      [`${E9}/.config/git/ignore`]: "*.o\n",
      [`${FFFD}/tool`]: "",
      "repo/.git/HEAD": "ref: refs/heads/main\n",
      "repo/.git/objects/": "",
      "repo/.git/refs/": "",
      "repo/a.o": "",
      "repo/b": "",
    });
    const home = `${root}/${E9}`, PATH = `${home}:${process.env.PATH}`;
    const env = { V: E9, HOME: home, TMPDIR: home, PATH, XDG_CONFIG_HOME: undefined };
    const start = ["sh", "-c", 'chmod +x ./*/tool && exec "$@"', "sh", ...runner];
    const { expanded, ...found } = outcomes(
      start,
      `{
      expanded: () => u.expandPath("~/$V"),
      temp: () => u.tempDir().path.replace(/.tmp-\\w+$/, ""),
      program: () => u.findProgram("tool"),
      listed: () => u.listPaths("repo", { gitignore: true }).join(),
    }`,
      { cwd: root, env: { ...env, DENO_DIR: realTree() } },
    );
    assert.is(expanded, `${home}/${E9}`);
    assert.equal(
      found,
      way === "deno-wasi"
        ? { temp: "EILSEQ", program: "EILSEQ", listed: "EILSEQ" }
        : { temp: home, program: `${home}/tool`, listed: "repo/b" },
    );
  });
}

test("on Bun, deleting every variable also deletes those whose names are not UTF-8", () => {
  const cases = `{ left() {
    for (const name of Object.keys(process.env)) delete process.env[name];
    return cmd("/usr/bin/env").textSync().includes("V_");
  } }`;
  assert.equal(outcomes(WAYS["bun-ffi"], cases, { env: NAMES }), { left: false });
});

const UNKNOWN = `{
  one: () => getEnv("V"),
  name: () => getEnv("V_caf\\udce9"),
  expanded: () => u.expandPath("$V"),
  temp: () => u.tempDir().path,
  plain: () => getEnv("PLAIN"),
  all: () => getEnv().PLAIN,
}`;
const REFUSED = { one: "EILSEQ", name: "EILSEQ", expanded: "EILSEQ", temp: "EILSEQ", plain: "p" };
const RAW = { V: E9, TMPDIR: `/${E9}`, PLAIN: "p", ...NAMES };

for (const way of ["bun-ffi", "bun-wasi", "node-wasi"]) {
  test(`${way}: without /proc, bytes that are lost are EILSEQ, and commands still run`, () => {
    const cases = `{ ...${UNKNOWN}, child: () => cmd("printenv", "PLAIN").text() }`;
    assert.equal(outcomes([...WITHOUT_PROC, ...WAYS[way]], cases, { env: RAW }), {
      ...REFUSED,
      all: "EILSEQ",
      child: "p\n",
    });
  });
}

test("Deno without FFI or --allow-all gives EILSEQ", () => {
  const runner = deno("--allow-env --allow-read --allow-write");
  assert.equal(outcomes(runner, UNKNOWN, { env: RAW }), { ...REFUSED, all: "p" });
});

for (const ffi of ["", " --allow-ffi"]) {
  test(`a variable that Deno may not read is EACCES${ffi && ", with FFI too"}`, () => {
    const cases = `{
      allowed: () => getEnv("PLAIN"),
      unset: () => getEnv("UNSET"),
      raw: () => getEnv("V"),
      other: () => getEnv("SECRET"),
      twin: () => getEnv("V_caf\\udce9"),
      all: () => getEnv(),
      revoked: () => Deno.permissions.revokeSync({ name: "env" }) && getEnv("V"),
    }`;
    const denied = { other: "EACCES", twin: "EACCES", all: "EACCES", revoked: "EACCES" };
    for (
      const flags of ["--allow-env=PLAIN,UNSET,V,V_caf\ufffd", "--allow-env --deny-env=SECRET"]
    ) {
      assert.equal(
        outcomes(deno(`--allow-read ${flags}${ffi}`), cases, { env: { ...RAW, SECRET: E9 } }),
        { allowed: "p", unset: null, raw: ffi ? E9 : "EILSEQ", ...denied },
      );
    }
  });
}

test("Deno does not prompt, even on a terminal", () => {
  const cases = `{ one: () => getEnv("V"), other: () => getEnv("PLAIN"), all: () => getEnv() }`;
  const onTerminal = ["sh", "-c", 'script -qec "$*" /dev/null </dev/null', "sh", DENO, "run"];
  for (const read of [[], ["--allow-read"]]) {
    assert.equal(outcomes([...onTerminal, "--allow-env=V", ...read], cases, { env: { V: E9 } }), {
      one: "EILSEQ",
      other: "EACCES",
      all: "EACCES",
    });
  }
});

test.run();
