// What is done to a terminal in more than one call.

import { pollingDelay } from "../sys/clock.ts";
import { ifPossible } from "../sys/errors.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Terminals } from "../sys/process/control.ts";
import type { TerminalSettings } from "../sys/process/terminal-settings.ts";
import { checkOptionNames, duration as checkDuration } from "../sys/validate.ts";
import { type DescriptorLike, toFd } from "./descriptor.ts";
import { descriptorsOf, type IoOptions, type Steps } from "./io.ts";

/** Options of `sendBreak`. */
export interface BreakOptions extends IoOptions {
  /** How long the break lasts, in milliseconds. Default 250. */
  readonly duration?: number;
}

/** What cfmakeraw(3) sets. */
export const RAW_MODE: Partial<TerminalSettings> = {
  echo: false,
  echoNewline: false,
  canonical: false,
  signals: false,
  extended: false,
  ignoreBreak: false,
  breakInterrupts: false,
  markParityErrors: false,
  stripHighBit: false,
  inputNlToCr: false,
  inputCrToNl: false,
  ignoreCr: false,
  outputFlowControl: false,
  processOutput: false,
  characterSize: 8,
  parity: "none",
  minBytes: 1,
  readTimeout: 0,
};

/** The calls on terminals; an `UnsupportedError` without them. */
export function terminalsOf(backend: ProcessBackend): Terminals {
  return backend.control("working with terminals").terminals;
}

/** Until a terminal has sent its output. It polls, since the kernel has no event for that. */
export function* drainSteps(
  backend: ProcessBackend,
  descriptor: DescriptorLike,
  options: IoOptions,
): Steps<void> {
  checkOptionNames("drainTerminal", options, ["signal"]);
  const { clock } = backend, start = clock.monotonic();
  while (!terminalsOf(backend).drain(toFd(descriptor))) {
    yield { interests: [], timeout: pollingDelay(clock.monotonic() - start) };
  }
}

/** A break, after the waiting output. */
export function* breakSteps(
  backend: ProcessBackend,
  descriptor: DescriptorLike,
  options: BreakOptions,
): Steps<void> {
  checkOptionNames("sendBreak", options, ["duration", "signal"]);
  const { clock } = backend, terminals = terminalsOf(backend), { duration = 250 } = options;
  checkDuration("duration", duration);
  yield* drainSteps(backend, descriptor, {});
  // The break must end even if the caller closes its descriptor, or exits.
  const fd = descriptorsOf(backend).dup(toFd(descriptor));
  const end = (): void => ifPossible(() => terminals.setBreak(fd, false));
  const forgetExit = backend.process.onExit(end);
  try {
    terminals.setBreak(fd, true);
    const deadline = clock.monotonic() + duration;
    for (let left = duration; left > 0; left = deadline - clock.monotonic()) {
      yield { interests: [], timeout: left };
    }
  } finally {
    forgetExit();
    end();
    descriptorsOf(backend).close(fd);
  }
}
