// What a contract test knows of where it runs. Nothing here needs node:*, which wasmtime lacks.

import { defaultBackend } from "../../runtime/binding.ts";
import { withNetwork } from "../../runtime/with-network.ts";
import { withWalker } from "../../runtime/with-walker.ts";

export const backend = withNetwork(withWalker(defaultBackend()));
export const { capabilities, files, clock } = backend;

function required(name: string) {
  const value = backend.process.env(name);
  if (!value) throw new Error(`${name} is not set; run the tests with npm test`);
  return value;
}

export const TARGET = required("TEST_TARGET");
/** A directory to write in, removed after the run. */
export const SCRATCH = required("TEST_SCRATCH");
/** The files of scripts/fixtures.mjs, not to be changed. */
export const FIXTURES = required("TEST_FIXTURES");
