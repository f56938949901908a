// uvu's `test`, with the only two ways to skip in the contract suite: for a capability that the
// backend lacks, and for what Windows has and Wine lacks.

import { test as uvuTest } from "uvu";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { capabilities } from "./env.ts";

export { IS_MACOS, IS_WINDOWS };

/** Wine 10 reports success and makes no link. */
export const MAKES_SYMLINKS = !IS_WINDOWS;

/** The cases that take a link, where one can be made. */
export const ifLinks = <T>(...cases: T[]) => MAKES_SYMLINKS ? cases : [];

class Skipped extends Error {}

/** Skips the rest of the running test unless the backend has all these capabilities. */
export function need(...names: (keyof typeof capabilities)[]) {
  for (const name of names) {
    if (capabilities[name] === false) throw new Skipped(`no ${name} capability`);
    if (capabilities[name] !== true) throw new Error(`There is no capability ${name}`);
  }
}

/** Skips the rest of the running test under Wine. `limit` goes on from the word "Wine". */
export function skipOnWine(limit: string) {
  if (IS_WINDOWS) throw new Skipped(`Wine ${limit}`);
}

export const needSymlinks = () => skipOnWine("makes no symbolic links");

export const test = Object.assign((name: string, body: () => unknown) => {
  uvuTest(name, async () => {
    try {
      await body();
    } catch (error) {
      if (!(error instanceof Skipped)) throw error;
      // The runner takes each such line off the count of passes.
      console.log(`\nSKIPPED TEST: ${error.message}: ${name}`);
    }
  });
}, uvuTest);
