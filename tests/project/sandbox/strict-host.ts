// Makes wasmtime, from inside a component, as strict and as odd as the text of WASI 0.2 allows.

import { wasi } from "../../../wasm/component/wasi.ts";

const CHANGES = "createDirectoryAt removeDirectoryAt symlinkAt unlinkFileAt setTimesAt".split(" ");

const fail = (payload) => {
  throw Object.assign(new Error(payload), { payload });
};

/** Gives each directory `mutate-directory`, unless its name is `readOnly`. `hash` takes a stat. */
export function makeHostStrict({ readOnly, hash }) {
  const given = wasi.getDirectories(), descriptors = Object.getPrototypeOf(given[0][0]);
  const mutable = new WeakSet(given.filter(([, name]) => name !== readOnly).map(([root]) => root));
  const check = (...directories) =>
    directories.every((one) => mutable.has(one)) || fail("read-only");
  const wrap = (name, wrapper, prototype = descriptors) => {
    const real = prototype[name];
    prototype[name] = function (...args) {
      return wrapper(this, () => real.apply(this, args), ...args);
    };
  };
  wasi.getDirectories = () => given;

  for (const name of CHANGES) wrap(name, (self, call) => check(self) && call());
  wrap("renameAt", (self, call, _from, to) => check(self, to) && call());
  wrap("linkAt", (self, call, _flags, _from, to) => check(self, to) && call());
  wrap("setTimes", (self, call) => check(self) && call());
  wrap("openAt", (self, call, _flags, _path, { create, truncate }, { write, mutateDirectory }) => {
    if (create || truncate || write || mutateDirectory) check(self);
    const opened = call(), isDirectory = opened.stat().type === "directory";
    if (mutateDirectory && !isDirectory) fail("invalid");
    if (isDirectory ? mutateDirectory : mutable.has(self)) mutable.add(opened);
    return opened;
  });

  wrap("metadataHash", (self) => hash(self.stat()));
  wrap("metadataHashAt", (self, _call, flags, path) => hash(self.statAt(flags, path)));

  let reads = 0;
  wrap("read", (_self, call) => reads++ % 2 ? call() : [new Uint8Array(0), false]);
  const untyped = (entry) => entry && { name: entry.name, type: "unknown" };
  const streams = Object.getPrototypeOf(given[0][0].readDirectory());
  wrap("readDirectoryEntry", (_self, call) => untyped(call()), streams);
}

/** Hashes that the text allows. */
export const HASHES = {
  "of size and time": ({ size, dataModificationTimestamp: { seconds, nanoseconds } }) => ({
    lower: seconds * 1_000_000_000n + BigInt(nanoseconds) + size,
    upper: size,
  }),
  constant: () => ({ lower: 1n, upper: 1n }),
};
