// A command's template: any text gives words or a TypeError, and a value always arrives whole.

import { splitTemplate } from "../../src/process/template.ts";

export const seeds = [`a 'b c' "d\\"" e\\ f`, "grep -c \0 --x=\0 '\0'", "a \\`b\\${c} # |"];

const VALUE = `\u{10ffff} '"\\$|\n`;

export function fuzz(bytes: Uint8Array) {
  const raw = new TextDecoder().decode(bytes).replaceAll("\u{10ffff}", "").split("\0");
  // JavaScript gives no such text.
  if (raw.some((text) => /(?<!\\)(\\\\)*\\$/.test(text))) return;
  let words;
  try {
    words = splitTemplate({ raw }, raw.slice(1).map(() => VALUE));
  } catch (error) {
    if (error instanceof TypeError && /shell|not closed/.test(error.message)) return;
    throw error;
  }
  const count = words.reduce((sum, word) => sum + word.split(VALUE).length - 1, 0);
  if (count !== raw.length - 1) throw new Error("A value was lost or split");
}
