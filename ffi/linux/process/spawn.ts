// Starts one program with posix_spawn(3). fork(2) would crash the runtimes.

import { codeOfErrno } from "../../../src/sys/errno.ts";
import { SysError } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import { O } from "../constants.ts";
import type { Calls, Symbols } from "../libc.ts";
import { Struct } from "../syscall.ts";
import { cString } from "./c-strings.ts";
import { duplicate, inheritable } from "./descriptors.ts";
import { type Program, startProgram } from "./program.ts";
import { F, type System } from "./system.ts";

const FLAG = { SETPGROUP: 2, SETSIGDEF: 4, SETSIGMASK: 8, SETSID: 0x80 } as const;
/** `posix_spawnattr_t`, which is the same in glibc and musl: its size, and places in 32-bit words. */
const ATTRIBUTES = { SIZE: 336, FLAGS: 0, GROUP: 1, DEFAULT_SIGNALS: 2 } as const;
const ACTIONS_SIZE = 80;
const SYS_CLOSE_RANGE = 436n;

/** Only in glibc 2.34 and later. */
const CLOSE_FROM = {
  posix_spawn_file_actions_addclosefrom_np: [["buffer", "i32"], "i32"],
} as const satisfies Symbols;

const actions = /* @__PURE__ */ new Uint8Array(ACTIONS_SIZE), pid = /* @__PURE__ */ new Struct(4);
const attributeStruct = /* @__PURE__ */ new Struct(ATTRIBUTES.SIZE);
let closeFrom: Calls<typeof CLOSE_FROM> | false | undefined;

/** Where a child belongs. */
export interface Placement {
  /** The process group to join; 0 for a new one. */
  readonly group?: number;
  /** It leads a new session. */
  readonly session?: boolean;
  /** The path of the controlling terminal of that session. */
  readonly terminal?: string;
}

/** Starts `program` with our descriptors `fds` under their keys, and no others. Returns its pid. */
export function spawn(
  system: System,
  program: Program,
  fds: ReadonlyMap<number, Fd>,
  placement: Placement,
): number {
  const { c } = system, copies: Fd[] = [], attributes = attributesOf(placement);
  c.posix_spawn_file_actions_init(actions);
  try {
    addActions(system, program, withSafeSources(system, fds, copies), placement);
    startProgram(system, program, (path, argv, envp): string | undefined => {
      const errno = c.posix_spawn(pid.bytes, path, actions, attributes, argv, envp);
      return errno === 0 ? undefined : codeOfErrno(errno);
    });
    return pid.words[0];
  } finally {
    c.posix_spawn_file_actions_destroy(actions);
    for (const fd of copies) system.libc.calls.close(fd);
  }
}

/** `fds`, with a copy for each source that another's dup2 would overwrite. Adds those to `copies`. */
export function withSafeSources(
  system: System,
  fds: ReadonlyMap<number, Fd>,
  copies: Fd[],
): Map<number, Fd> {
  const safe = new Map(fds);
  for (const [target, source] of fds) {
    let fd = source;
    while (fds.has(fd) && fds.get(fd) !== fd) copies.push(fd = duplicate(system, source, fd + 1));
    safe.set(target, fd);
  }
  return safe;
}

function attributesOf({ group, session }: Placement): Uint8Array {
  const { words, bytes } = attributeStruct;
  // A session's leader leads a group already, and may not be moved to one.
  const place = session ? FLAG.SETSID : group !== undefined ? FLAG.SETPGROUP : 0;
  words[ATTRIBUTES.FLAGS] = FLAG.SETSIGDEF | FLAG.SETSIGMASK | place;
  words[ATTRIBUTES.GROUP] = group ?? 0;
  // sigfillset(3) would leave out glibc's own two, which the child would then ignore.
  words.set([~0, ~0], ATTRIBUTES.DEFAULT_SIGNALS);
  return bytes;
}

function addActions(
  system: System,
  { stage: { cwd, inherit } }: Program,
  fds: ReadonlyMap<number, Fd>,
  { terminal }: Placement,
): void {
  const { c } = system;
  const close = (fd: Fd): void => checkAction(c.posix_spawn_file_actions_addclose(actions, fd), fd);
  if (cwd !== undefined) checkAction(c.posix_spawn_file_actions_addchdir_np(actions, cString(cwd)));
  for (const [target, source] of fds) {
    // A dup2 of a descriptor to itself only clears close-on-exec.
    if (source === target && c.fcntl(source, F.GETFD, 0) === 0) continue;
    checkAction(c.posix_spawn_file_actions_adddup2(actions, source, target), target);
  }
  let firstFree = 3;
  while (fds.has(firstFree)) firstFree++;
  if (terminal !== undefined) {
    // A session gets its terminal by opening it.
    checkAction(
      c.posix_spawn_file_actions_addopen(actions, firstFree, cString(terminal), O.RDWR, 0),
    );
    close(firstFree);
  }
  for (const fd of [0, 1, 2]) if (!fds.has(fd)) close(fd);
  if (inherit?.descriptors) return;
  closeFrom ??= bindCloseFrom(system);
  if (closeFrom && [...fds.keys()].every((fd: number) => fd < firstFree)) {
    checkAction(closeFrom.posix_spawn_file_actions_addclosefrom_np(actions, firstFree));
  } else {
    for (const fd of inheritable(system)) if (!fds.has(fd)) close(fd);
  }
}

function checkAction(errno: number, fd?: Fd): void {
  if (errno === 0) return;
  const code = codeOfErrno(errno);
  const reason = code === "EBADF" ? `Descriptor ${fd} is above the limit of open files` : undefined;
  throw new SysError(code, "dup2", undefined, reason);
}

/** Without close_range(2), glibc would need /proc in the child, and fail if it is not there. */
function bindCloseFrom({ c, libc }: System): Calls<typeof CLOSE_FROM> | false {
  const last = 2 ** 31 - 1;
  try {
    return c.syscall(SYS_CLOSE_RANGE, last, last, 0) === 0 && libc.bind(CLOSE_FROM);
  } catch {
    return false;
  }
}
