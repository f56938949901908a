import type { Context } from "./context.ts";

const STANDARD_INPUT = 0, NEWLINE = 10;

/** Asks a question, and tells whether the answer is yes. */
export type Confirm = (question: string) => boolean;

/** Questions go to standard error. Each takes a line of standard input, whose end means no. */
export async function loadConfirm({ host, output }: Context): Promise<Confirm> {
  const input = (await host.inputBackend()).input(() => STANDARD_INPUT), byte = new Uint8Array(1);
  return (question: string): boolean => {
    output.prompt(`${question}?`);
    let first = "";
    // A byte at a time, so that the next program gets the rest.
    while (input.read(byte) > 0 && byte[0] !== NEWLINE) first ||= String.fromCharCode(byte[0]);
    return first === "y" || first === "Y";
  };
}
