import { ifPossible } from "../sys/errors.ts";
import type { Context } from "./context.ts";

const STANDARD_INPUT = 0, NEWLINE = 10;

/** Asks a question, and tells whether the answer is yes. */
export type Confirm = (question: string) => boolean;

/**
 * Questions go to standard error, after `prefix`. Each takes a line of standard input, whose end
 * means no.
 */
export async function loadConfirm(
  { host, output }: Pick<Context, "host" | "output">,
  prefix: string = `${output.prefix}: `,
): Promise<Confirm> {
  const input = (await host.inputBackend()).input(() => STANDARD_INPUT), byte = new Uint8Array(1);
  return (question: string): boolean => {
    output.errorLine(`${prefix}${question}?`, " ");
    let first = "";
    // A byte at a time, so that the next question or program gets the rest.
    while (ifPossible(() => input.read(byte)) && byte[0] !== NEWLINE) {
      first ||= String.fromCharCode(byte[0]);
    }
    return first === "y" || first === "Y";
  };
}
