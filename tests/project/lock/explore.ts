// One seeded history of the real lock code: several processes on mixed backends that are switched,
// stalled and killed between any two system calls, while the clock jumps.

import { dotLockPlan } from "../../../src/lock/dot-lock.ts";
import { LockBusyError, LockLostError } from "../../../src/lock/errors.ts";
import { acquireSync } from "../../../src/lock/wait.ts";
import { ignoring } from "../../../src/sys/errors.ts";
import { encodeName } from "../../../src/sys/names.ts";
import { seeded } from "../../support/random.ts";
import { Stepper } from "./stepper.ts";
import { inTwoSteps, WindowsWorld } from "./windows-world.ts";
import { fail, LOCK, TARGET, World } from "./world.ts";

const STALE = 100, THREE_REFRESHES = 75;
/**
 * With flock and /proc; the same in a pid namespace of its own; with /proc only, as on Node; with
 * neither, as in wasmtime.
 */
const LINUX_KINDS = ["ffi", "ffi", "container", "proc", "blind", "blind"];
/** With a locked witness; with one that is not locked; that on another machine; with none. */
const OTHER_KINDS = ["witness", "witness", "pid", "far", "blind", "blind"];
const hasWitness = ({ kind }) => ["witness", "pid", "far"].includes(kind);
const machineOf = ({ kind }) => kind === "far" ? 1 : 0;
const hasFlock = ({ kind }) => kind === "ffi" || kind === "container";
const sharesProc = ({ kind }) => kind === "ffi" || kind === "proc";
/** The calls before which a switch or a stall does most harm. */
const CHANGES = /^(rename|link|unlink|mkdir|write|moveOpen|removeOpen)$/;

/**
 * Returns the broken promises, and a count of what happened. `weaken(calls, world)` replaces some of
 * a process's calls. `stallLastUnlink` allows the one stall that docs/locks.md says is not survived.
 * `system` is "Linux", "macOS" or "Windows", and `protocol` the one that the lock code takes it for.
 */
export function explore(
  seed: number,
  { weaken = undefined, stallLastUnlink = false, system = "Linux", protocol = system } = {},
) {
  const kinds = system === "Linux" ? LINUX_KINDS : OTHER_KINDS, onWindows = system === "Windows";
  const random = seeded(seed), faults = [], trace = [], actors = [];
  const counts = {
    held: 0,
    brokeDead: 0,
    brokeSilent: 0,
    lost: 0,
    revoked: 0,
    killed: 0,
    queued: 0,
  };
  const [hasLinks, isOdd] = [random.chance(0.8), random.chance(0.3)];
  const world = onWindows
    ? new WindowsWorld(hasLinks, isOdd, onTaken)
    : new World(hasLinks, isOdd && system === "Linux", onTaken);
  const jumps = random.chance(0.3), kills = random.chance(0.5);
  let jumped = false;

  const canSee = (a, b) =>
    (sharesProc(a) && sharesProc(b)) || (hasFlock(a) && hasFlock(b) && !world.flocksByName) ||
    (hasWitness(a) && hasWitness(b) && machineOf(a) === machineOf(b) && !jumped);

  function onTaken(file, pid) {
    const taker = actors[pid - 1], owner = actors[file.maker - 1];
    if (owner === taker) return void (taker.broke ||= !file.entered);
    taker.broke = true;
    if (!world.running.has(file.maker)) return void counts.brokeDead++;
    const silent = world.time - (file.promised ?? file.born) >= (jumped ? THREE_REFRESHES : STALE);
    const hidden = !canSee(taker, owner);
    file.taken = silent && hidden ? "rightly" : "wrongly";
    if (file.taken === "rightly") counts.brokeSilent++;
    // Without links a file is the lock file before its maker has checked that it holds the lock.
    // On Windows its maker may also fail to check, and give it up.
    else if (file.entered || (world.hasLinks && !onWindows)) {
      faults.push(`${pid} took the live lock of ${owner.pid}`);
    }
  }

  function enter(actor, broken) {
    const file = actor.made;
    if (world.names.get(LOCK) !== file && file.taken !== "rightly") {
      faults.push(`${actor.pid} entered without the lock`);
    }
    const inside = actors.filter(({ file, pid }) => file && !file.taken && world.running.has(pid));
    if (!file.taken && inside.length > 0) faults.push(`${actor.pid} is a second holder`);
    if (broken !== actor.broke) faults.push(`${actor.pid} was told broken = ${broken}`);
    actor.file = Object.assign(file, { entered: true, promised: file.written });
    counts.held++;
  }

  function leave(actor, lost) {
    if (lost !== Boolean(actor.file.taken)) faults.push(`${actor.pid} was told lost = ${lost}`);
    if (lost) counts.lost++;
    actor.file = undefined;
  }

  function systemCalls(actor) {
    const calls = world.calls(actor.pid, actor.kind === "container" ? actor.pid : 0);
    let tokens = 0;
    const neighbours = () =>
      actors.filter((a) => machineOf(a) === machineOf(actor)).map((a) => a.pid);
    const all = {
      ...calls,
      ...world.witnessCalls(actor.pid, machineOf(actor), actor.kind === "witness", neighbours),
      open(at, path, flags) {
        if (system !== "Linux" && path.startsWith("/proc/")) fail("ENOENT");
        const fd = calls.open(at, path, flags);
        if (!flags.create) return fd;
        actor.made = Object.assign(world.open.get(fd).file, { born: world.time });
        actor.broke = false;
        return fd;
      },
      now: () => world.wall,
      monotonic: () => world.time,
      random: (length) => length === 1 ? random.bytes(1) : [actor.pid, ++tokens, tokens >> 4],
      sleepSync(duration) {
        actor.wakeAt = world.time + duration + random.pick([0, 0, 20, 50]);
        actor.stepper.yield();
      },
    };
    return { ...all, ...weaken?.(all, world) };
  }

  function spawn(kind, rounds, retries) {
    const actor = { pid: actors.length + 1, kind, wakeAt: 0, broke: false };
    const calls = systemCalls(actor);
    const work = () => random.pick([0, 0, 0, 10, 60, 2 * STALE]);
    const plans = Array.from(
      { length: rounds },
      () => random.pick([[], [work()], [work(), work()]]),
    );
    const program = (call) => {
      const backend = backendOf(actor, calls, call, protocol);
      // Windows may refuse a call for as long as another process is stalled.
      const retried = (action) => {
        for (;; backend.clock.sleepSync(10)) {
          const result = ignoring(onWindows ? ["EPERM"] : [], () => [action()]);
          if (result) return result[0];
        }
      };
      for (const plan of plans) {
        const lock = orUndefined(
          LockBusyError,
          () => retried(() => acquireSync(dotLockPlan(backend, TARGET, options))),
        );
        if (!lock) continue;
        call("enter", () => enter(actor, lock.broken));
        for (const [index, time] of plan.entries()) {
          backend.clock.sleepSync(time);
          if (
            index > 0 || !orUndefined(LockLostError, () => (retried(() => lock.refresh()), true))
          ) break;
          call("refreshed", () => void (actor.file.promised = actor.file.written));
        }
        call("leave", () => void (actor.left = actor.file, actor.file = undefined));
        const lost = !orUndefined(LockLostError, () => (retried(() => lock.release()), true));
        call("released", () => (actor.file = actor.left, leave(actor, lost)));
      }
    };
    const options = { stale: STALE, interval: 30, retries };
    actor.stepper = new Stepper(program, (name, args, error) => {
      if (/^(rename|moveOpen)$/.test(name) && error && args.includes(LOCK)) counts.revoked++;
      if (name === "mkdir" && !error && args[1].includes(".queue/")) counts.queued++;
      trace.push([world.time, actor.pid, kind, name, ...args, error?.code]);
    });
    world.running.add(actor.pid);
    actors.push(actor);
    return actor;
  }

  function run(disturb) {
    for (let turns = 0; faults.length === 0; turns++) {
      const active = actors.filter(({ pid, stepper }) => world.running.has(pid) && !stepper.done);
      if (active.length === 0) return;
      if (turns > 5000) return void faults.push("no end");
      const awake = active.filter(({ wakeAt }) => wakeAt <= world.time);
      if (awake.length === 0) world.time = Math.min(...active.map(({ wakeAt }) => wakeAt));
      else {
        const actor = random.pick(awake);
        const stopsAt = (name) => CHANGES.test(name) && random.chance(0.3);
        actor.stepper.advance(1 + random.int(random.pick([3, 20, 60])), stopsAt);
        if (disturb) disturbAfter(actor);
      }
    }
  }

  function disturbAfter(actor) {
    const [name, , path] = actor.stepper.next;
    const exempt = name === "unlink" && path === LOCK && !stallLastUnlink &&
      actors.some((other) => !canSee(actor, other));
    const stall = CHANGES.test(name) ? 0.4 : 0.05;
    if (!exempt && random.chance(stall)) actor.wakeAt = world.time + random.pick([5, 60, 300, 600]);
    if (kills && random.chance(0.03)) {
      world.kill(actor.pid);
      counts.killed++;
    }
    if (jumps && random.chance(0.05)) {
      world.jump += random.pick([1e6, -1e6, STALE]);
      jumped = true;
    }
  }

  if (random.chance(0.5)) {
    Object.assign(world.make(LOCK, "file"), { bytes: encodeName("0\n"), mtime: world.wall - 1e4 });
  }
  for (let count = 3 + random.int(2); count > 0; count--) {
    spawn(random.pick(kinds), 1 + random.int(2), random.pick([0, 4, 8]));
  }
  run(true);
  // Whatever was left, one more process gets the lock; and only a killed one leaves a ticket.
  const before = counts.held;
  spawn(random.pick(kinds), 1, 200);
  run(false);
  if (faults.length === 0 && counts.held === before) faults.push("the lock was stuck");
  if (faults.length === 0 && counts.killed === 0 && world.names.size + world.open.size > 0) {
    faults.push(`left behind: ${[...world.names.keys()]}; open: ${world.open.size}`);
  }
  return { faults, counts, history: () => trace.map(showCall).join("\n") };
}

function backendOf({ kind, pid }, calls, call, protocol) {
  const stepped = (name) => (...args) => call(name, calls[name], ...args);
  const all = Object.fromEntries(Object.keys(calls).map((name) => [name, stepped(name)]));
  const read = (fd, into, position) => {
    const bytes = all.read(fd, position).subarray(0, into.length);
    into.set(bytes);
    return bytes.length;
  };
  const openLocked = (path, create) => {
    const fd = all.openLocked(path, create);
    return typeof fd === "number" ? () => all.close(fd) : fd;
  };
  return {
    files: { ...all, read, ...all.moveOpen && inTwoSteps(all) },
    machine: hasWitness({ kind }) ? { ...all, openLocked } : undefined,
    isWindows: protocol === "Windows",
    locks: hasFlock({ kind }) ? all : undefined,
    clock: { ...all, setTimer: () => () => {} },
    process: {
      pid: () => kind === "blind" ? undefined : pid,
      hostname: () => undefined,
      random: (into) => into.fill(0).set(all.random(into.length)),
      onExit: () => () => {},
    },
  };
}

function orUndefined(Expected, action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Expected)) throw error;
  }
}

function showCall(parts) {
  return parts.filter((part) => ["string", "number"].includes(typeof part)).join(" ");
}
