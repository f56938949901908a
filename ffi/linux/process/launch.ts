import type { Fd } from "../../../src/sys/files.ts";
import type { Watcher } from "../../../src/sys/process/control.ts";
import { type Signal, signalNumber } from "../../../src/sys/process/signals.ts";
import {
  type ChildStatus,
  type ExitListener,
  type Launched,
  type Plan,
  PTY,
  type Reader,
  type Stage,
  type TerminalSize,
  type Writer,
} from "../../../src/sys/process/spawn.ts";
import { O } from "../constants.ts";
import { Child } from "./child.ts";
import { duplicate, makePipe, openPath, setStatusFlag } from "./descriptors.ts";
import { Endpoints } from "./endpoints.ts";
import { Fifos } from "./fifo.ts";
import { PipeReader, PipeWriter } from "./pipe-ends.ts";
import { resolveProgram } from "./program.ts";
import { spawn } from "./spawn.ts";
import type { System } from "./system.ts";
import { closeMaster, openMaster, resizeTerminal, unlockTerminal } from "./terminals.ts";

/** A job's processes, pipes and terminal. */
export class LinuxJob implements Launched {
  readonly pids: number[] = [];
  readonly readers: Map<number, Reader> = new Map();
  readonly writers: Map<number, Writer> = new Map();
  master: Fd | undefined;
  onEarlyReap: Launched["onEarlyReap"];
  readonly #system: System;
  readonly #loop: Watcher;
  readonly #isGroup: boolean;
  readonly #onExit: ExitListener;
  readonly #fifos: Fifos;
  readonly #children: Child[] = [];
  readonly #unreported = new Set<number>();

  /** Every program is found, and every file opened, before the first stage starts. */
  constructor(system: System, loop: Watcher, plan: Plan, onExit: ExitListener) {
    this.#system = system;
    this.#loop = loop;
    this.#isGroup = plan.group;
    this.#onExit = onExit;
    this.#fifos = new Fifos(system, loop, () => this.#report());
    const programs = plan.stages.map((stage: Stage) => resolveProgram(system, stage));
    const endpoints = new Endpoints(system, plan.stages, (file) => this.#fifos.open(file));
    try {
      this.#openPipes(plan, endpoints);
      const terminal = plan.pty && this.#openPty(plan.pty, endpoints);
      plan.stages.map((stage: Stage) => endpoints.open(stage)).forEach((fds, index): void => {
        const group = plan.group ? this.pids[0] ?? 0 : undefined;
        const stage = plan.stages[index], steps = endpoints.stepsOf(stage);
        const program = steps.length > 0 ? resolveProgram(system, stage, steps) : programs[index];
        this.pids.push(spawn(system, program, fds, { group, session: !!terminal, terminal }));
        this.#children.push(new Child(system, this.pids[index]));
      });
    } catch (error) {
      this.#undo();
      throw error;
    } finally {
      endpoints.close();
    }
    this.#children.forEach((child: Child, index: number): void => {
      this.#unreported.add(index);
      child.watch(loop, () => this.#report());
    });
  }

  kill(signal: Signal | 0): boolean {
    const number = signal && signalNumber(signal);
    const send = (pid: number): boolean => this.#system.c.kill(pid, number) === 0;
    const running = this.#children.filter(({ exit }: Child) => !exit).map(({ pid }: Child) => pid);
    // A stage can leave the group, as a shell with job control does.
    const isOutside = (pid: number): boolean => this.#system.c.getpgid(pid) !== this.pids[0];
    const targets = this.#isGroup ? [-this.pids[0], ...running.filter(isOutside)] : running;
    if (signal === "SIGTERM" || signal === "SIGKILL") this.#stopSending();
    return targets.filter(send).length > 0;
  }

  poll(): (ChildStatus | undefined)[] {
    for (const child of this.#children) child.check();
    this.#report();
    return this.#children.map(({ stop }: Child) => stop);
  }

  resize(size: TerminalSize): void {
    if (this.master !== undefined) resizeTerminal(this.#system, this.master, size);
  }

  close(): void {
    this.#fifos.close();
    if (this.master !== undefined) closeMaster(this.#system, this.master);
    this.master = undefined;
  }

  #openPipes({ pipes }: Plan, endpoints: Endpoints): void {
    for (const [index, use] of pipes.entries()) {
      const [read, write] = makePipe(this.#system);
      if (use === "read") this.readers.set(index, new PipeReader(this.#system, this.#loop, read));
      else endpoints.own(read);
      if (use === "write") this.writers.set(index, new PipeWriter(this.#system, this.#loop, write));
      else endpoints.own(write);
      if (use !== "between") setStatusFlag(this.#system, { read, write }[use], O.NONBLOCK, true);
      endpoints.pipes.push({ read, write });
    }
  }

  /** Returns the terminal's path. The reader and the writer can each be closed, so each has a copy. */
  #openPty(size: TerminalSize, endpoints: Endpoints): string {
    const system = this.#system, master = this.master = openMaster(system);
    system.libc.closeAtExit?.(master);
    this.readers.set(PTY, new PipeReader(system, this.#loop, duplicate(system, master, 3)));
    this.writers.set(PTY, new PipeWriter(system, this.#loop, duplicate(system, master, 3)));
    this.resize(size);
    const path = unlockTerminal(system, master);
    endpoints.terminal = endpoints.own(openPath(system, path, O.RDWR));
    return path;
  }

  /** The job lasts until its output has reached its FIFOs, so the last exit is held back till then. */
  #report(): void {
    for (const index of this.#unreported) {
      const { exit } = this.#children[index];
      if (!exit) continue;
      if (this.#unreported.size === 1 && this.#fifos.isSending) return this.onEarlyReap?.(index);
      this.#unreported.delete(index);
      this.#onExit(index, exit.status, exit.error);
    }
  }

  #stopSending(): void {
    if (!this.#fifos.isSending) return;
    this.#fifos.close();
    this.#loop.setTimer(() => this.#report(), 0);
  }

  #undo(): void {
    if (this.pids.length > 0) this.kill("SIGKILL");
    for (const child of this.#children) child.reap();
    for (const end of [...this.readers.values(), ...this.writers.values()]) end.close();
    this.close();
  }
}
