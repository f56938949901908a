import { UsageError } from "../args.ts";
import type { Command } from "../context.ts";
import { report, rowCommand } from "../yp-common.ts";

/** `underfoot ypmatch` */
export const command: Command = rowCommand({
  name: "ypmatch",
  about: `Usage: underfoot ypmatch [OPTIONS] KEY... MAP
       underfoot ypmatch -x

Prints the value of each KEY in a NIS map, as the ypmatch of yp-tools does.
It stops with status 1 at the first key that is missing.`,

  check(operands: string[], listsNicknames: boolean): void {
    if (listsNicknames || operands.length >= 2) return;
    throw new UsageError("give one or more keys and then a map, or -x");
  },

  async read(client, operands, print, output): Promise<number> {
    const map = operands.at(-1)!;
    try {
      for (const key of operands.slice(0, -1)) print(key, await client.match(map, key));
      return 0;
    } catch (error) {
      return report(output, error, ({ key, map }) => `Can't match key ${key} in map ${map}`);
    }
  },
});
