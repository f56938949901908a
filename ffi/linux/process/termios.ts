// The kernel's `struct termios2`, which is the same on x64 and arm64, and its fields by name. The C
// library's struct is not used: glibc, glibc 2.42 and musl each keep the speeds in another way.

import { SysError } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import { decodeName, encodeName } from "../../../src/sys/names.ts";
import type { TerminalSettings } from "../../../src/sys/process/terminal-settings.ts";
import { checkOptionNames } from "../../../src/sys/validate.ts";
import { Struct } from "../syscall.ts";
import { checked, type System } from "./system.ts";

/** The size of `struct termios2`. */
export const TERMIOS_SIZE = 44;

const TCGETS = 0x5401n, TCSETS = 0x5402n, TCGETS2 = 0x802c542an, TCSETS2 = 0x402c542bn;
/** Places in 32-bit words. */
const INPUT = 0, OUTPUT = 1, CONTROL = 2, LOCAL = 3, INPUT_SPEED = 9, OUTPUT_SPEED = 10;
/** Places in bytes. */
const LINE = 16, CHARS = 17, CHARS_END = 34;

const PARENB = 0x100, PARODD = 0x200, CMSPAR = 0x40000000;
const PARITIES: Readonly<Record<string, number>> = {
  none: 0,
  even: PARENB,
  odd: PARENB | PARODD,
  mark: PARENB | PARODD | CMSPAR,
  space: PARENB | CMSPAR,
};

/** The control flags hold a code for each speed. `BOTHER` means that it is given as a number. */
const CBAUD = 0x100f, BOTHER = 0x1000, INPUT_SHIFT = 16;
/** By code: the first 16 from 0, and the others from `BOTHER + 1`. */
// deno-fmt-ignore
const SPEEDS = [
  0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400, 57600, 115200,
  230400, 460800, 500000, 576000, 921600, 1e6, 1152000, 1.5e6, 2e6, 2.5e6, 3e6, 3.5e6, 4e6,
];

/** One setting's place in the struct. */
interface Field {
  /** The values that it takes, in words. */
  readonly expected: string;
  accepts(value: unknown): boolean;
  read(termios: Struct): unknown;
  write(termios: Struct, value: never): void;
}

let table: Record<keyof TerminalSettings, Field> | undefined;

/** Made on first use, since most programs never need it. */
function fields(): Record<string, Field> {
  return table ??= {
    echo: flag(LOCAL, 0x8),
    canonical: flag(LOCAL, 0x2),
    signals: flag(LOCAL, 0x1),
    extended: flag(LOCAL, 0x8000),
    echoErase: flag(LOCAL, 0x10),
    echoKill: flag(LOCAL, 0x20),
    echoKillErase: flag(LOCAL, 0x800),
    echoNewline: flag(LOCAL, 0x40),
    echoControl: flag(LOCAL, 0x200),
    echoPrint: flag(LOCAL, 0x400),
    noFlushOnSignal: flag(LOCAL, 0x80),
    stopBackgroundOutput: flag(LOCAL, 0x100),
    externalProcessing: flag(LOCAL, 0x10000),
    escapeUppercase: flag(LOCAL, 0x4),
    discardOutput: flag(LOCAL, 0x1000),
    reprintPending: flag(LOCAL, 0x4000),

    utf8: flag(INPUT, 0x4000),
    inputCrToNl: flag(INPUT, 0x100),
    inputNlToCr: flag(INPUT, 0x40),
    ignoreCr: flag(INPUT, 0x80),
    inputToLowercase: flag(INPUT, 0x200),
    stripHighBit: flag(INPUT, 0x20),
    outputFlowControl: flag(INPUT, 0x400),
    inputFlowControl: flag(INPUT, 0x1000),
    anyCharResumes: flag(INPUT, 0x800),
    ignoreBreak: flag(INPUT, 0x1),
    breakInterrupts: flag(INPUT, 0x2),
    checkParity: flag(INPUT, 0x10),
    ignoreParityErrors: flag(INPUT, 0x4),
    markParityErrors: flag(INPUT, 0x8),
    bellWhenFull: flag(INPUT, 0x2000),

    processOutput: flag(OUTPUT, 0x1),
    outputNlToCrNl: flag(OUTPUT, 0x4),
    outputCrToNl: flag(OUTPUT, 0x8),
    noCrAtLineStart: flag(OUTPUT, 0x10),
    nlReturns: flag(OUTPUT, 0x20),
    outputToUppercase: flag(OUTPUT, 0x2),
    fillDelays: flag(OUTPUT, 0x40),
    fillWithDelete: flag(OUTPUT, 0x80),
    newlineDelayStyle: choice(OUTPUT, 0x100, [0, 1]),
    returnDelayStyle: choice(OUTPUT, 0x200, [0, 1, 2, 3]),
    tabDelayStyle: choice(OUTPUT, 0x800, [0, 1, 2, 3]),
    backspaceDelayStyle: choice(OUTPUT, 0x2000, [0, 1]),
    verticalTabDelayStyle: choice(OUTPUT, 0x4000, [0, 1]),
    formFeedDelayStyle: choice(OUTPUT, 0x8000, [0, 1]),

    inputSpeed: speed(INPUT_SPEED),
    outputSpeed: speed(OUTPUT_SPEED),
    characterSize: choice(CONTROL, 0x10, [5, 6, 7, 8]),
    parity: parity(),
    stopBits: choice(CONTROL, 0x40, [1, 2]),
    receive: flag(CONTROL, 0x80),
    hangUpOnClose: flag(CONTROL, 0x400),
    ignoreModemLines: flag(CONTROL, 0x800),
    hardwareFlowControl: flag(CONTROL, 0x80000000),
    addressBit: flag(CONTROL, 0x20000000),
    lineDiscipline: byte(LINE, 1),

    interruptChar: character(0),
    quitChar: character(1),
    suspendChar: character(10),
    eraseChar: character(2),
    eraseWordChar: character(14),
    killChar: character(3),
    endOfFileChar: character(4),
    endOfLineChar: character(11),
    endOfLine2Char: character(16),
    startChar: character(8),
    stopChar: character(9),
    reprintChar: character(12),
    literalNextChar: character(15),
    discardChar: character(13),
    switchChar: character(7),

    minBytes: byte(CHARS + 6, 1),
    readTimeout: byte(CHARS + 5, 100),
  };
}

/** Whether `fd` is open on a terminal. */
export function isTerminal({ c }: System, fd: Fd): boolean {
  return c.ioctl(fd, TCGETS, new Uint8Array(TERMIOS_SIZE)) === 0;
}

/** A terminal's struct. The newer call is made only where needed, since emulators lack it. */
export function getTermios(system: System, fd: Fd): Struct {
  const termios = new Struct(TERMIOS_SIZE), { words, bytes } = termios;
  checked(system, "tcgetattr", () => system.c.ioctl(fd, TCGETS, bytes));
  const [input, output] = speedCodes(termios);
  if (input === BOTHER || output === BOTHER) {
    checked(system, "tcgetattr", () => system.c.ioctl(fd, TCGETS2, bytes));
  } else {
    words.set([speedOf(input || output), speedOf(output)], INPUT_SPEED);
  }
  return termios;
}

/** Sets a terminal's struct at once. The driver may keep parts as they were, and not say so. */
export function setTermios(system: System, fd: Fd, termios: Struct): void {
  const request = speedCodes(termios).includes(BOTHER) ? TCSETS2 : TCSETS;
  checked(system, "tcsetattr", () => system.c.ioctl(fd, request, termios.bytes));
}

/** The settings in a struct. */
export function settingsOf(termios: Struct): TerminalSettings {
  const entries = Object.entries(fields()).map(([name, field]) => [name, field.read(termios)]);
  return Object.fromEntries(entries);
}

/** A copy of `changes` without what is `undefined`. Throws for an unknown name or a bad value. */
export function checkedChanges(changes: Partial<TerminalSettings>): Partial<TerminalSettings> {
  checkOptionNames("a terminal", changes, Object.keys(fields()));
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    const { accepts, expected } = fields()[name];
    if (!accepts(value)) throw new RangeError(`${name} must be ${expected}; got ${shown(value)}`);
  }
  return Object.fromEntries(given);
}

/** A copy of `termios` with these checked changes. */
export function changed(termios: Struct, changes: Partial<TerminalSettings>): Struct {
  const copy = new Struct(TERMIOS_SIZE);
  copy.bytes.set(termios.bytes);
  for (const [name, value] of Object.entries(changes)) {
    const field = fields()[name];
    if (field.read(copy) !== value) field.write(copy, value as never);
  }
  return copy;
}

/** Throws unless the terminal, which now has `actual`, took all that is in `wanted`. */
export function checkTaken(wanted: Struct, actual: Struct): void {
  if (wanted.bytes.every((value: number, at: number) => value === actual.bytes[at])) return;
  const refused = Object.entries(fields())
    .filter(([, { read }]) => read(wanted) !== read(actual))
    .map(([name, { read }]) => `${name}: ${shown(read(wanted))} (it gave ${shown(read(actual))})`);
  if (refused.length === 0) return;
  const reason = `The terminal does not take ${refused.join(", ")}`;
  throw new SysError("EINVAL", "tcsetattr", undefined, reason);
}

/** How the output of `stty -g` starts. The rest depends on the C library, and is not used. */
export function sttyPrefix({ words, bytes }: Struct): string {
  const numbers = [...words.subarray(INPUT, LOCAL + 1), ...bytes.subarray(CHARS, CHARS_END)];
  return numbers.map((number: number) => `${(number >>> 0).toString(16)}:`).join("");
}

function flag(word: number, bit: number): Field {
  return choice(word, bit, [false, true]);
}

/** Bits from `lowBit` up, which hold an index into `values`. Those are a power of two in number. */
function choice(word: number, lowBit: number, values: readonly unknown[]): Field {
  const mask = lowBit * (values.length - 1);
  return {
    expected: `one of ${values.join(", ")}`,
    accepts: (value: unknown) => values.includes(value),
    read: ({ words }: Struct) => values[((words[word] & mask) >>> 0) / lowBit],
    write({ words }: Struct, value: unknown): void {
      words[word] = words[word] & ~mask | values.indexOf(value) * lowBit;
    },
  };
}

function parity(): Field {
  const names = Object.keys(PARITIES), mask = PARENB | PARODD | CMSPAR;
  return {
    expected: `one of ${names.join(", ")}`,
    accepts: (value: unknown) => names.includes(value as string),
    read: ({ words }: Struct) =>
      names.find((name: string) => PARITIES[name] === (words[CONTROL] & mask)) ?? "none",
    write({ words }: Struct, name: string): void {
      words[CONTROL] = words[CONTROL] & ~mask | PARITIES[name];
    },
  };
}

/** A byte that counts steps of `unit`. */
function byte(at: number, unit: number): Field {
  const kind = unit === 1 ? "a whole number" : `a multiple of ${unit}`;
  return {
    expected: `${kind} from 0 to ${0xff * unit}`,
    accepts: (value: unknown) => isUpTo(value, 0xff * unit) && value % unit === 0,
    read: ({ bytes }: Struct) => bytes[at] * unit,
    write: ({ bytes }: Struct, value: number) => void (bytes[at] = value / unit),
  };
}

/** The kernel takes NUL to mean that it is disabled. */
function character(index: number): Field {
  const at = CHARS + index;
  return {
    expected: 'a string of one byte other than NUL, such as "\\x03", or null',
    accepts: (value: unknown) =>
      value === null ||
      (typeof value === "string" && value !== "\0" && encodeName(value).length === 1),
    read: ({ bytes }: Struct) => bytes[at] === 0 ? null : decodeName(bytes.subarray(at, at + 1)),
    write({ bytes }: Struct, value: string | null): void {
      bytes[at] = value === null ? 0 : encodeName(value)[0];
    },
  };
}

function speed(word: number): Field {
  return {
    expected: `a whole number from 0 to ${2 ** 32 - 1}`,
    accepts: (value: unknown) => isUpTo(value, 2 ** 32 - 1),
    read: ({ words }: Struct) => words[word] >>> 0,
    write({ words }: Struct, value: number): void {
      words[word] = value;
      // An input code of 0 follows the output's, which is all that older programs set.
      const input = words[INPUT_SPEED] === words[OUTPUT_SPEED] ? 0 : codeOf(words[INPUT_SPEED]);
      words[CONTROL] &= ~(CBAUD << INPUT_SHIFT | CBAUD);
      words[CONTROL] |= input << INPUT_SHIFT | codeOf(words[OUTPUT_SPEED]);
    },
  };
}

function speedCodes({ words }: Struct): [input: number, output: number] {
  return [words[CONTROL] >> INPUT_SHIFT & CBAUD, words[CONTROL] & CBAUD];
}

function speedOf(code: number): number {
  return SPEEDS[code > BOTHER ? code - BOTHER + 15 : code];
}

function codeOf(speed: number): number {
  const index = SPEEDS.indexOf(speed);
  return index < 0 ? BOTHER : index > 15 ? index - 15 + BOTHER : index;
}

function isUpTo(value: unknown, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= max;
}

function shown(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}
