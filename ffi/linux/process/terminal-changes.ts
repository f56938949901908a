// Changes to a terminal's settings that are undone: when they are ended, in any order and on any
// thread; on exit; on an uncaught error; and, by terminal-guard.ts, after any other death.

import { ifPossible } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import type { Undo } from "../../../src/sys/process/control.ts";
import type { TerminalSettings } from "../../../src/sys/process/terminal-settings.ts";
import { Struct } from "../syscall.ts";
import { duplicate, memoryFile } from "./descriptors.ts";
import { changeShared, type SharedState } from "./shared-state.ts";
import type { System } from "./system.ts";
import { guardTerminal } from "./terminal-guard.ts";
import {
  changed,
  checkedChanges,
  checkTaken,
  getTermios,
  setTermios,
  TERMIOS_SIZE,
} from "./termios.ts";

const TIOCGPTN = 0x80045430n, TIOCGDEV = 0x80045432n;
/** The ids of `SharedState` below the first are taken, and all must be below 2^31. */
const FIRST_ID = 2, DEVICE_MASK = 2 ** 29 - 1;
/** Deno ends on these without an `unload` event, unless a listener handles them. */
const DENO_ERRORS = ["error", "unhandledrejection"];

interface Change {
  readonly settings: Partial<TerminalSettings>;
  before: Struct;
}

/** Tells terminals apart. */
interface Identity {
  readonly id: number;
  /** It is the master of a pty. */
  readonly isMaster: boolean;
}

/** This thread's, by id. */
const terminals = /* @__PURE__ */ new Map<number, ChangedTerminal>();

/** Changes all of `settings`, or throws and changes none. Returns a function that undoes it. */
export function changeTerminal(
  system: System,
  fd: Fd,
  settings: Partial<TerminalSettings>,
): () => void {
  const checked = checkedChanges(settings);
  // What is not a terminal fails here. Its device number could be a terminal's.
  getTermios(system, fd);
  const identity = identify(system, fd);
  return (terminals.get(identity.id) ?? new ChangedTerminal(system, fd, identity)).add(checked);
}

/** Ends this thread's changes to a terminal, which would keep it open. */
export function endChanges(system: System, fd: Fd): void {
  if (terminals.size > 0) terminals.get(identify(system, fd).id)?.endAll();
}

/** Lets the changes stay for a program that is to replace us. Returns a function that undoes that. */
export function dismissGuards(): () => void {
  for (const terminal of terminals.values()) terminal.guard(undefined);
  return (): void => terminals.forEach((terminal) => terminal.guard(terminal.current()));
}

/** A terminal for as long as this thread has changes on it. */
class ChangedTerminal {
  readonly #system: System;
  readonly #identity: Identity;
  /** A copy, since the caller may close its descriptor first. */
  readonly #fd: Fd;
  readonly #shared: Undo;
  readonly #forgetExit: () => void;
  /** Oldest first. */
  readonly #changes: Change[] = [];
  #dismissGuard: (() => void) | undefined;
  /** What to set again if the program survives an uncaught error. */
  #suspended: Struct | undefined;

  constructor(system: System, fd: Fd, identity: Identity) {
    this.#system = system;
    this.#identity = identity;
    this.#fd = duplicate(system, fd, 3);
    try {
      const save = (): Fd => memoryFile(system, getTermios(system, fd).bytes);
      this.#shared = changeShared(system, this.#sharedState(), save);
    } catch (error) {
      system.backend.files.close(this.#fd);
      throw error;
    }
    this.#forgetExit = system.backend.process.onExit(() => this.endAll());
    if ("Deno" in globalThis) {
      for (const type of DENO_ERRORS) addEventListener(type, this.#suspend);
    }
    terminals.set(identity.id, this);
  }

  add(settings: Partial<TerminalSettings>): () => void {
    this.#resume();
    try {
      const change = { settings, before: getTermios(this.#system, this.#fd) };
      const current = this.#apply(change);
      this.#changes.push(change);
      this.guard(current);
      return (): void => this.#end(change);
    } finally {
      if (this.#changes.length === 0) this.#close();
    }
  }

  endAll(): void {
    this.#changes.splice(1);
    this.#end(this.#changes[0]);
  }

  /** Nothing once the terminal has been hung up. */
  current(): Struct | undefined {
    return ifPossible(() => getTermios(this.#system, this.#fd));
  }

  /** Replaces the guard with one for the `current` settings. A pty dies with us, and needs none. */
  guard(current: Struct | undefined): void {
    const dismiss = this.#dismissGuard;
    this.#dismissGuard = current && !this.#identity.isMaster
      ? guardTerminal(this.#system, this.#fd, current, this.#changes[0].before)
      : undefined;
    dismiss?.();
  }

  /** Returns the new settings. */
  #apply({ settings, before }: Change): Struct {
    const wanted = changed(before, settings);
    setTermios(this.#system, this.#fd, wanted);
    try {
      const actual = getTermios(this.#system, this.#fd);
      checkTaken(wanted, actual);
      return actual;
    } catch (error) {
      this.#set(before);
      throw error;
    }
  }

  /** Goes back to the settings before `change`, with the later changes made again on top. */
  #end(change: Change): void {
    const index = this.#changes.indexOf(change);
    if (index < 0) return;
    this.#changes.splice(index, 1);
    let termios = change.before;
    for (const later of this.#changes.slice(index)) {
      later.before = termios;
      termios = changed(termios, later.settings);
    }
    this.#suspended = undefined;
    this.#set(termios);
    if (this.#changes.length > 0) this.guard(termios);
    else this.#close();
  }

  /** Whether the error is fatal is not known yet. If it is, Deno runs no more microtasks. */
  readonly #suspend = ({ defaultPrevented }: Event): void => {
    if (defaultPrevented) return;
    this.#suspended ??= this.current();
    this.#set(this.#changes[0].before);
    queueMicrotask(() => this.#resume());
  };

  #resume(): void {
    if (this.#suspended) this.#set(this.#suspended);
    this.#suspended = undefined;
  }

  /** It fails only if the terminal has been hung up or lost, and then nothing is left to restore. */
  #set(termios: Struct): void {
    ifPossible(() => setTermios(this.#system, this.#fd, termios));
  }

  #close(): void {
    terminals.delete(this.#identity.id);
    this.#forgetExit();
    if ("Deno" in globalThis) {
      for (const type of DENO_ERRORS) removeEventListener(type, this.#suspend);
    }
    try {
      this.#shared.release();
    } finally {
      this.guard(undefined);
      this.#system.backend.files.close(this.#fd);
    }
  }

  /** Threads can share a descriptor, so a value is one on a file that holds the struct. */
  #sharedState(): SharedState {
    const system = this.#system, { files } = system.backend;
    return {
      id: BigInt(this.#identity.id),
      set: (file: Fd): void => {
        const termios = new Struct(TERMIOS_SIZE);
        files.read(file, termios.bytes, 0);
        this.#set(termios);
      },
      copy: (file: Fd): Fd => duplicate(system, file, 3),
      free: (file: Fd): void => files.close(file),
    };
  }
}

/**
 * fstat would give /dev/tty its own identity, and all masters the same. A master is kept apart from
 * the terminal of its number, which in a container can be another one: the host's.
 */
function identify({ c, backend }: System, fd: Fd): Identity {
  const { words, bytes } = new Struct(4), isMaster = c.ioctl(fd, TIOCGPTN, bytes) === 0;
  const isKnown = isMaster || c.ioctl(fd, TIOCGDEV, bytes) === 0;
  const device = isKnown ? words[0] : Number(backend.files.fstat(fd).rdev);
  return { id: FIRST_ID + (device & DEVICE_MASK) * 2 + Number(isMaster), isMaster };
}
