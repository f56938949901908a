import type { Command } from "../context.ts";

/** Not written yet. */
export const command: Command = { help: "", run: (): number => 70 };
