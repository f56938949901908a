import { UnsupportedError } from "../../../src/sys/errors.ts";
import { encodeName } from "../../../src/sys/names.ts";
import { SECOND } from "../file-info.ts";
import { currentProcess, exit, outcome, variables } from "../process.ts";
import { isTerminal, write } from "../terminal.ts";
import { wasi } from "../wasi.ts";
import { queueMicrotask } from "./promise.ts";
import { stdin } from "./stdin.ts";

let argv: string[] | undefined;

function outputStream(stream: 1 | 2): object {
  return {
    get isTTY(): boolean {
      return isTerminal(stream);
    },
    write(data: string | Uint8Array, ...rest: unknown[]): boolean {
      write(stream, typeof data === "string" ? encodeName(data) : data);
      const done = rest.at(-1);
      if (typeof done === "function") queueMicrotask(() => done());
      return true;
    },
  };
}

function hrtime([seconds, nanoseconds]: [number, number] = [0, 0]): [number, number] {
  const passed = wasi.now() - BigInt(seconds) * SECOND - BigInt(nanoseconds);
  return [Number(passed / SECOND), Number(passed % SECOND)];
}

/** The global `process`: the part of Node's that WASI can back. */
const process: object = {
  platform: "wasi",
  stdin,
  stdout: outputStream(1),
  stderr: outputStream(2),
  hrtime: Object.assign(hrtime, { bigint: (): bigint => wasi.now() }),
  cwd: (): string => currentProcess.cwd() ?? ".",
  nextTick: (callback: (...args: unknown[]) => void, ...args: unknown[]): void =>
    queueMicrotask(() => callback(...args)),

  get argv(): string[] {
    return argv ??= ["wasmtime", ...wasi.getArguments()];
  },

  get env(): Record<string, string | undefined> {
    return variables();
  },

  get exitCode(): number | undefined {
    return outcome.status;
  },

  set exitCode(status: number | undefined) {
    outcome.status = status;
  },

  exit(status: number | undefined = outcome.status): never {
    outcome.status = status;
    return exit();
  },

  /** No other event ever comes: WASI has no signals. */
  on(event: string, listener: (status: number) => void): object {
    if (event === "exit") currentProcess.onExit(() => listener(outcome.status ?? 0));
    return process;
  },

  getBuiltinModule(name: string): never {
    throw new UnsupportedError(name, "Run the script on Deno, Bun or Node.");
  },
};

export default process;
