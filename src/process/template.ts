// cmd`...`: the literal text is split as a shell would, and values are never looked into. What a
// shell would act on is refused, since passing it on as text would run another command than was meant.

import { type Argument, toWords } from "./options.ts";

const REDIRECT = "Use redirect()", SUBSTITUTE = "Pass a value, such as one from getEnv() or text()";
const SEQUENCE = "Call run() on each command in turn, or spawn() for the background";

/** What to do instead of each character that is special outside quotes. */
const ADVICE: Readonly<Record<string, string>> = {
  "|": "Use pipe()",
  "<": REDIRECT,
  ">": REDIRECT,
  ";": SEQUENCE,
  "&": SEQUENCE,
  "$": SUBSTITUTE,
  "`": SUBSTITUTE,
  "*": "Pass the paths from glob() as an array",
};
/** The same for those that are special at the start of a word. */
const ADVICE_AT_START: Readonly<Record<string, string>> = {
  "~": "Pass a value from expandPath()",
  "#": "Put the comment outside the command",
};

/** Whether `cmd` was used as a template's tag. */
export function isTemplate(first: Argument): first is TemplateStringsArray {
  return Array.isArray(first) && Array.isArray((first as { raw?: unknown }).raw);
}

/** The words of a template. It reads the raw text, so a backslash is as in a shell. */
export function splitTemplate({ raw }: TemplateStringsArray, values: Argument[]): string[] {
  const splitter = new Splitter();
  raw.forEach((text: string, index: number): void => {
    splitter.addText(text);
    if (index < values.length) splitter.addValue(values[index]);
  });
  return splitter.finish();
}

class Splitter {
  readonly #words: string[] = [];
  /** The word so far. An empty one is still a word. */
  #word: string | undefined;
  #quote: string | undefined;
  #isAfterArray = false;
  #hasValues = false;

  addText(text: string): void {
    for (let at = 0; at < text.length;) {
      at += this.#quote === "'" ? this.#inSingleQuotes(text, at) : this.#elsewhere(text, at);
    }
  }

  addValue(value: Argument): void {
    const words = toWords([value]);
    this.#hasValues = true;
    if (!Array.isArray(value)) return this.#append(words[0]);
    if (this.#word !== undefined || this.#isAfterArray) throw touchingArray();
    for (const word of words) this.#words.push(word);
    this.#isAfterArray = true;
  }

  finish(): string[] {
    if (this.#quote) throw new TypeError(`The command has a ${this.#quote} that is not closed`);
    this.#endWord();
    return this.#words;
  }

  /** Each of these two returns how many characters it has read. */
  #inSingleQuotes(text: string, at: number): number {
    // JavaScript needs a backslash before these two.
    const isEscape = text.startsWith("\\`", at) || text.startsWith("\\${", at);
    if (text[at] === "'") this.#quote = undefined;
    else this.#append(text[isEscape ? at + 1 : at]);
    return isEscape ? 2 : 1;
  }

  #elsewhere(text: string, at: number): number {
    const character = text[at], isQuoted = this.#quote !== undefined;
    if (character === "\\") return this.#escape(text[at + 1]);
    if (isQuoted ? character === '"' : character === '"' || character === "'") {
      this.#append("");
      this.#quote = isQuoted ? undefined : character;
    } else if (!isQuoted && " \t\n".includes(character)) {
      this.#endWord();
    } else {
      if (!isQuoted || character === "$" || character === "`") this.#refuseSyntax(character);
      this.#append(character);
    }
    return 1;
  }

  #escape(next: string): number {
    if (next === "`") this.#refuseSyntax(next);
    if (this.#quote && !'\\"$\n'.includes(next)) {
      this.#append("\\");
      return 1;
    }
    // A shell would drop the backslash of `C:\tools` and of `\n`.
    if (/[\w.]|\P{ASCII}/u.test(next)) {
      throw noShell(`\\${next}`, "To keep the backslash, write a path with slashes");
    }
    if (next !== "\n") this.#append(next);
    return 2;
  }

  #refuseSyntax(character: string): void {
    const advice = ADVICE[character] ?? (this.#word === undefined && ADVICE_AT_START[character]);
    if (advice) throw noShell(character, advice);
    const isFirst = this.#words.length === 0 && !this.#hasValues;
    if (character === "=" && isFirst && /^[a-z_]\w*$/i.test(this.#word ?? "")) {
      throw noShell(`${this.#word}=`, "Use with({ env })");
    }
  }

  #append(text: string): void {
    if (this.#isAfterArray) throw touchingArray();
    this.#word = (this.#word ?? "") + text;
  }

  #endWord(): void {
    if (this.#word !== undefined) this.#words.push(this.#word);
    this.#word = undefined;
    this.#isAfterArray = false;
  }
}

function noShell(text: string, advice: string): TypeError {
  return new TypeError(
    `There is no shell to read the ${text} in this command. ${advice}, or put it in single quotes`,
  );
}

function touchingArray(): TypeError {
  return new TypeError("An array is several words, so it needs space around it and no quotes");
}
