import { IS_WINDOWS } from "../../sys/platform.ts";
import type { Context } from "../context.ts";

/** Only in the foreground: elsewhere the settings are another program's, and a change stops us. */
const STTY = 'case $(ps -o stat= -p $$) in *+*) exec stty "$1"; esac';

/**
 * Returns what puts the terminal back as it is now, where ps and stty can do that. A program that is
 * killed may leave it without echo, or without Ctrl-C.
 */
export async function saveTerminal({ host, output }: Context): Promise<() => Promise<unknown>> {
  const stty = async (word: string): Promise<string> => {
    const cmd = await host.loadCmd!();
    return (await cmd("/bin/sh", "-c", STTY, "sh", word).redirect({ 2: "null" }).text()).trim();
  };
  // In a pipeline, a pager may have settings of its own.
  const saved = output.isTerminal && !IS_WINDOWS && await stty("-g").catch(() => "");
  return async (): Promise<unknown> => saved && await stty(saved).catch(() => "");
}
