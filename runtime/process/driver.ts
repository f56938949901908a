// The few calls on the runtime's own spawner that the fallback is built on. They take and give plain
// data, so that the sync forms can make them in a Worker. After a change here or in the two drivers,
// run `node scripts/build-workers.mjs`.

import type { ChildStatus } from "../../src/sys/process/spawn.ts";

/** What to start. */
export interface SpawnRequest {
  readonly path: string;
  readonly argv: readonly string[];
  readonly cwd: string | undefined;
  /** Added to our environment, unless `clearEnv`. */
  readonly env: Record<string, string>;
  readonly clearEnv: boolean;
  /** For descriptors 0 to 2. A number is one of ours. */
  readonly stdio: readonly (number | "pipe" | "null")[];
  /** In a session of its own, which is the only new group that the runtimes offer. */
  readonly detached: boolean;
  /** As in `Plan`. */
  readonly isWatched?: boolean;
  /** On Windows: `argv` is quoted already. */
  readonly verbatim?: boolean;
  /** On Windows: the path of that program, if a kill is to reach the child's descendants. */
  readonly taskkill?: string;
}

/** The calls that answer at once. A child is known by the `id` that its caller chose. */
export interface SyncCalls {
  /** Does nothing. An answer shows that the Worker is there. */
  ping(): void;
  /** A `mode` is set whatever the umask. */
  open(path: string, flags: number, mode: number | undefined): number;
  close(fd: number): void;
  /** The pid; none if the start failed, and `exited` will say why. */
  spawn(id: number, request: SpawnRequest): number | undefined;
  kill(id: number, signal: string | 0): boolean;
  closePipe(id: number, fd: number): void;
}

/** The calls that answer later. */
export interface AsyncCalls {
  /** To be called once for each child. */
  exited(id: number): Promise<ChildStatus>;
  read(id: number, fd: number): Promise<Uint8Array | undefined>;
  write(id: number, bytes: Uint8Array): Promise<void>;
}

/** A child of one runtime's spawner. */
export interface RuntimeChild {
  readonly pid: number | undefined;
  readonly exited: Promise<ChildStatus>;
  kill(signal: string | 0): boolean;
  read(fd: number): Promise<Uint8Array | undefined>;
  write(bytes: Uint8Array): Promise<void>;
  closePipe(fd: number): void;
}

/** An error in a form that can be sent between threads. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly code?: string;
}

/** The driver over a runtime's `start`. */
export function makeDriver(start: (request: SpawnRequest) => RuntimeChild): SyncCalls & AsyncCalls {
  const fs = () => process.getBuiltinModule("node:fs");
  /** `uses` counts a child's open pipes, plus one for its status. */
  const children = new Map<number, { child: RuntimeChild; uses: number }>();
  const release = (id: number): void => {
    if (--children.get(id)!.uses === 0) children.delete(id);
  };
  return {
    ping(): void {},
    open(path: string, flags: number, mode: number | undefined): number {
      const fd = fs().openSync(path, flags, mode);
      if (mode !== undefined) fs().fchmodSync(fd, mode);
      return fd;
    },
    close: (fd: number): void => fs().closeSync(fd),
    spawn(id: number, request: SpawnRequest): number | undefined {
      const child = start(request), pipes = request.stdio.filter((to) => to === "pipe");
      children.set(id, { child, uses: pipes.length + 1 });
      return child.pid;
    },
    kill: (id: number, signal: string | 0) => children.get(id)?.child.kill(signal) ?? false,
    closePipe(id: number, fd: number): void {
      children.get(id)!.child.closePipe(fd);
      release(id);
    },
    exited: (id: number) => children.get(id)!.child.exited.finally(() => release(id)),
    read: (id: number, fd: number) => children.get(id)!.child.read(fd),
    write: (id: number, bytes: Uint8Array) => children.get(id)!.child.write(bytes),
  };
}
