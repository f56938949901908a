// The program behind `cleanup`. It waits for the end of its standard input, and then ends a tree of
// processes. It is a shell script because that starts in a millisecond, costs 100 KB while it waits,
// and is there even when this program is a compiled executable.
//
// A process group would be simpler, but only one group can read the terminal, and a daemon leaves
// its group. So a process belongs to the tree if it has the marker in its environment, if it is a
// root, or if its parent or the leader of its group or session belongs.

import { NotPermittedError, SysError, UnsupportedError } from "../errors.ts";
import { IS_MACOS } from "../platform.ts";
import { findUtility, type Probe, SHELL, UTILITY_PATH } from "./lookup.ts";
import type { Endpoint, Stage } from "./spawn.ts";

/** How the name of a marker starts. */
export const MARKER = "UNDERFOOT_JOB_";

/** A running watcher's standard input. It returns false if the watcher is gone. */
export type Tell = (line: string) => boolean;

// Both call `add PID PARENT GROUP SESSION START` for each live process, and set `marked_PID`. With
// `-H` a line of /proc is known by its file, whatever the process has named itself. No address of
// code (field 24) means that it is inside execve, where its environment reads as empty.
const FROM_PROC = `list() {
  for file in $(set +f; grep -als "$marker" /proc/[0-9]*/environ); do
    file=\${file%/*}; : $((marked_\${file##*/} = round))
  done
  IFS=$newline
  for line in $(set +f; grep -aHs '' /proc/[0-9]*/stat); do
    IFS=' '; pid=\${line#/proc/}; set -- \${line##*) }
    [ $# -ge 24 ] && [ "$1\${18}" != Z1 ] || continue
    [ "\${21}" != 0 ] && [ "\${24}" = 0 ] && is_changing=1
    add \${pid%%/*} $2 $3 $4 \${20}
  done
}`;
const FROM_PS = `list() {
  IFS=$newline
  for line in $(ps axeww -o pid= -o ppid= -o pgid= -o stat= -o lstart= -o command=); do
    IFS=' :'; set -- $line
    case $4 in Z*) continue; esac
    case $line in *"$marker"*) : $((marked_$1 = round)); esac
    add $1 $2 $3 $3 1$8$9\${10}
  done
}`;

// Variables such as `root_123` are its sets. A process is remembered with the time it started, so
// that it is known after its parent has gone, and its id is not taken for another's. One scan can
// miss a process that forks or starts a program, so `settle` scans until two agree.
const SCRIPT = `trap '' HUP INT QUIT TERM
set -f
marker=${MARKER}$1 signals=$2 seconds=$3 round=0 members=unknown newline='
'
shift 3
for pid do : $((root_$pid = 1)); done
while read -r pid time; do
  if [ "$time" ]; then seconds=$time; : $((root_$pid = 1)); else unset "root_$pid"; fi
done
add() { table="$table $1,$2,$3,$4,$5"; }
${IS_MACOS ? FROM_PS : FROM_PROC}
scan() {
  round=$((round + 1)) table= members= is_changing= has_grown=1
  list
  while [ "$has_grown" ]; do
    has_grown= IFS=' '
    for row in $table; do
      IFS=,; set -- $row
      [ $((in_$1 != round && (marked_$1 == round || start_$1 == $5 + 1 ||
        in_$2 == round || in_$3 == round || in_$4 == round ||
        (round == 1 && root_$1 + root_$3 + root_$4)))) = 1 ] || continue
      : $((in_$1 = round)) $((start_$1 = $5 + 1))
      has_grown=1
      kill -0 $1 && members="$members $1"
    done
  done
  IFS=' '
}
settle() {
  for try in 1 2 3 4 5; do
    before=$members; scan
    [ "$members" != "$before" ] || [ "$is_changing" ] || break
  done
}
settle
[ "$members" ] || exit 0
for signal in $signals; do kill -s $signal $members; done
sleep $seconds & timer=$! pause=0.005
while [ "$members" ] && kill -0 $timer; do sleep $pause; pause=0.05; settle; done
kill -0 $timer && kill -s KILL $timer
for kill in 1 2 3 4 5 6 7 8 9 10; do
  [ "$members" ] || break
  kill -s KILL $members; sleep 0.01; settle
done
wait`;

/** What a watcher is to end. */
export interface Tree {
  /** What follows `MARKER` in the name of a variable that its processes have. */
  readonly id: string;
  readonly roots: readonly number[];
  /** What they get before SIGKILL, without `SIG`. */
  readonly signals: readonly string[];
  readonly killAfter: number;
}

/** The watcher of `tree`. Its input is empty, so it acts at once unless it is given a pipe. */
export function watcherStage({ id, roots, signals, killAfter }: Tree): Stage {
  const args = [id, signals.join(" "), toSeconds(killAfter), ...roots.map(String)];
  const nothing: Endpoint = { kind: "null" };
  return {
    // In a variable, the script does not fill the output of ps or match a `pkill -f`.
    argv: [SHELL, "-c", 'eval "$SCRIPT"', "underfoot-cleanup", ...args],
    env: new Map(Object.entries({ SCRIPT, PATH: UTILITY_PATH, LC_ALL: "C" })),
    clearEnv: true,
    cwd: "/",
    fds: new Map([[0, nothing], [1, nothing], [2, nothing]]),
  };
}

/** The line that adds a root and sets `killAfter`; or without that, removes the root. */
export function rootLine(pid: number, killAfter?: number): string {
  return killAfter === undefined ? `${pid}\n` : `${pid} ${toSeconds(killAfter)}\n`;
}

/** Throws unless a watcher could do its work here. */
export function checkWatcher(mayRunAll: boolean, probe: Probe): void {
  if (!mayRunAll) {
    throw new NotPermittedError("execve", SHELL, "cleanup needs an unrestricted --allow-run");
  }
  const refuse = (missing: string): never => {
    throw new UnsupportedError("cleanup", `It needs ${missing}, which is missing here.`);
  };
  if (probe(SHELL, "program")) refuse(SHELL);
  if (!IS_MACOS && probe("/proc/self", "directory") === "ENOENT") refuse("/proc");
  for (const name of [IS_MACOS ? "ps" : "grep", "sleep"]) {
    try {
      findUtility(name, probe);
    } catch (error) {
      if (error instanceof SysError) refuse(name);
      throw error;
    }
  }
}

/** Three years at most, which every sleep(1) takes. */
function toSeconds(milliseconds: number): string {
  return Math.min(milliseconds / 1000, 1e8).toFixed(3);
}
