// The program behind `cleanup`. It waits for the end of its standard input, and then ends a tree of
// processes. It is a shell script because that starts in a millisecond, takes little memory while it
// waits, and is there even when this program is a compiled executable.
//
// A process group would be simpler, but only one group can read the terminal, and a daemon leaves
// its group. So a process belongs to the tree if it has the marker in its environment, if it is a
// root, or if its parent or the leader of its group or session belongs.

import { IS_MACOS } from "../platform.ts";

// Each of the two ways to see processes has two functions. `marked` prints those with the marker.
// `related` calls `consider PID PARENT GROUP SESSION START` for at least the live ones that mention
// one of `$ids`. grep picks them, since the shell is too slow to read about every process; but
// a long list of ids would slow grep more.

// With -H a line is known by its file, whatever the process has named itself. A process with memory
// (field 21) and no code (24) is inside execve, where its environment reads as empty.
const FROM_PROC = `marked() { set +f; grep -alsE "$marker" /proc/[0-9]*/environ; }
related() {
  IFS=$newline
  for line in $(set +f; printf '%s\\n' "(^| )($ids) " '^[^(]*[)]' \\
    '[)] ([^ ]+ ){20}[1-9][0-9]* [0-9]+ [0-9]+ 0 ' | grep -aHsE -f - /proc/[0-9]*/stat); do
    IFS=' '; pid=\${line#/proc/}; set -- \${line##*) }
    [ $# -ge 24 ] && [ $3 != -1 ] && [ "$1\${18}" != Z1 ] || continue
    [ \${21} != 0 ] && [ \${24} = 0 ] && is_changing=1
    consider \${pid%%/*} $2 $3 $4 \${20}
  done
}`;

const FROM_PS =
  `marked() { ps axeww -o pid= -o command= | grep -E "$marker" | grep -oE '^ *[0-9]+'; }
related() {
  IFS=$newline
  for line in $(ps ax -o pid= -o ppid= -o pgid= -o stat= -o lstart= | grep -E "(^| )($ids) "); do
    IFS=' :'; set -- $line
    case $4 in Z*) ;; *) consider $1 $2 $3 $3 1$8$9\${10}; esac
  done
}`;

/**
 * Its arguments are the marker as a regular expression, the signals to send before SIGKILL, the
 * seconds between the two, and the roots. A line of input is `PID SECONDS` for one more root, or
 * `PID` for one less.
 *
 * Variables such as `root_123` are its sets. A member is remembered with the time it started, so
 * that it is known after its parent has gone, and its id is not taken for another's. A scan can
 * miss a process that forks or starts a program, so `settle` repeats one that finds nothing. What
 * starts after the signals may be cleaning up, and is spared them while its parent lives.
 */
export const SCRIPT: string = `trap '' HUP INT QUIT TERM
set -f
marker=$1 signals=$2 seconds=$3 round=0 members= newline='
'
shift 3
for pid do : $((root_$pid = 1)); done
while read -r pid time; do
  if [ "$time" ]; then seconds=$time; : $((root_$pid = 1)); else unset "root_$pid"; fi
done
${IS_MACOS ? FROM_PS : FROM_PROC}
consider() {
  [ $((seen_$1 != round && (in_$1 == round || start_$1 == $5 + 1 ||
    in_$2 == round || in_$3 == round || in_$4 == round))) = 1 ] || return
  [ $((in_$1)) = $round ] || next="$next|$1"
  : $((in_$1 = round)) $((seen_$1 = round)) $((start_$1 = $5 + 1))
  kill -0 $1 || return
  members="$members $1"
  [ $((in_$2 == round || signalled_$1)) = 1 ] || orphans="$orphans $1"
}
scan() {
  round=$((round + 1)) next= orphans= is_changing= generation=0 IFS=" $newline"
  for pid in $members; do next="$next|$pid"; done
  for pid in $roots $(marked); do
    pid=\${pid%/*}; pid=\${pid##*/}
    next="$next|$pid"; : $((in_$pid = round))
  done
  roots= members=
  while ids=none$next next=; do
    [ \${#ids} -lt 1000 ] || ids='[0-9]+'
    related
    [ "$next" ] && [ $((generation += 1)) -lt 50 ] || break
  done
  IFS=' '
}
settle() {
  for try in 1 2 3 4 5; do
    scan
    [ -z "$members" ] && { [ $try = 1 ] || [ "$is_changing" ]; } || break
  done
}
send() {
  for pid do : $((signalled_$pid = 1)); done
  [ $# = 0 ] || for signal in $signals; do kill -s $signal "$@"; done
}
roots=$(set | grep -oE '^root_[0-9]+' | grep -oE '[0-9]+')
settle
[ "$members" ] || exit 0
send $members
sleep $seconds & timer=$! pause=0.002
while [ "$members" ] && kill -0 $timer; do sleep $pause; pause=0.03; settle; send $orphans; done
kill -0 $timer && kill -s KILL $timer
for attempt in 1 2 3 4 5 6 7 8 9 10; do
  [ "$members" ] || break
  kill -s KILL $members; sleep 0.01; settle
done
wait`;
