import type { Command } from "../../src/cli/context.ts";

/** Not written yet. */
export const command: Command = { help: "", run: (): number => 70 };
