// The real backend, watched: which calls were made, and how many directories are open.

import { backend, files } from "./env.ts";

/** `overrides` replace file calls, as another file system might answer them. */
export function countingBackend(overrides = {}) {
  const seen = { calls: [] as string[], open: 0, mostOpen: 0 };
  const watched = new Proxy(files, {
    get: (_, name: string) => (...args) => {
      seen.calls.push(typeof args[1] === "string" ? `${name} ${args[1]}` : name);
      const result = (overrides[name] ?? files[name]).apply(files, args);
      if (name === "openDir") seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
      if (name === "close") seen.open--;
      return result;
    },
  });
  const count = (name: string) => seen.calls.filter((call) => call.split(" ")[0] === name).length;
  const scanners = backend.scanners && { ...backend.scanners, readDirByEnding: watched.readDir };
  return { backend: { ...backend, files: watched, scanners }, seen, count };
}

/** The real files, with `before(method, ...args)` run ahead of each call. */
export function watchedFiles(before) {
  return new Proxy({}, {
    get: (_, name) => (...args) => (before(name, ...args), files[name](...args)),
  });
}
