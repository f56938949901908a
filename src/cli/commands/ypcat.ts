import { UsageError } from "../args.ts";
import type { Command } from "../context.ts";
import { report, rowCommand } from "../yp-common.ts";

/** `underfoot ypcat` */
export const command: Command = rowCommand({
  name: "ypcat",
  about: `Usage: underfoot ypcat [OPTIONS] MAP
       underfoot ypcat -x

Prints the values of a NIS map, as the ypcat of yp-tools does.`,

  check(operands: string[], listsNicknames: boolean): void {
    if (operands.length !== (listsNicknames ? 0 : 1)) throw new UsageError("give one map, or -x");
  },

  async read(client, [map], print, output): Promise<number> {
    let started = false;
    try {
      for await (const rows of client.all(map).batches()) {
        started = true;
        for (const [key, value] of rows) print(key, value);
        output.flush();
      }
      return 0;
    } catch (error) {
      const what = started ? "Can't read all of map" : "No such map";
      return report(output, error, ({ map }): string => `${what} ${map}`);
    }
  },
});
