#!/bin/bash
# nis-lab.sh [--nested] [--rpcbind-only] [--own-etc] [--users N] COMMAND...
#
# Gives COMMAND a machine of its own (network, mounts, host name, processes) on which Debian's
# rpcbind, ypserv and ypbind serve the domain lab.test over loopback. All of it ends with COMMAND,
# whose exit status it returns; 125 means that the lab could not be built.
#
# Users are user0, user1... (100 by default) with uids from 10000. ypserv's pid is in
# /run/ypserv.pid and ypbind's in /run/ypbind.pid. makedbm is on COMMAND's PATH, and a map made
# with it in /var/yp/lab.test is served at once. With --own-etc, COMMAND may write to /etc/passwd,
# group, netgroup and nsswitch.conf, which are then copies.
#
# --nested, as the first option, is for a second machine inside a lab. Its processes are the lab's.

set -u
export PATH=$PATH:/usr/sbin:/sbin:/usr/lib/yp
readonly DOMAIN=lab.test

give_up() {
  echo "nis-lab.sh: $*" >&2
  exit 125
}

enter_namespaces() {
  local program flags=(--net --mount --uts)
  if [ "${1-}" = --nested ]; then shift; else flags+=(--pid --mount-proc --kill-child); fi
  for program in unshare setpriv ip rpcbind rpcinfo ypserv makedbm ypbind ypwhich; do
    command -v $program >/dev/null || give_up "$program is missing; install the Debian packages" \
      "util-linux, iproute2, netbase, rpcbind, ypserv, ypbind-mt and yp-tools"
  done
  [ "$EUID" = 0 ] || flags+=(--map-root-user)
  unshare "${flags[@]}" true || give_up "cannot make namespaces; run as root (in a container," \
    "with CAP_SYS_ADMIN), or allow unprivileged user namespaces"
  # unshare ignores SIGTERM, so this shell stays to take it, and its death kills the lab.
  setpriv --pdeathsig KILL unshare "${flags[@]}" bash "$0" --inside "$@"
  exit
}

# Repeats a command until it succeeds, for half a minute at most.
until_ready() {
  local give_up_at=$((SECONDS + 30))
  until "$@" &>/dev/null; do
    ((SECONDS < give_up_at)) || give_up "'$*' never succeeded"
    sleep 0.02
  done
}

start_rpcbind() {
  local preload=
  mkdir /run/rpcbind
  if [ "$(</proc/self/setgroups)" = deny ]; then
    # rpcbind insists on changing user, and a user namespace of one id has no other to offer.
    preload=/run/same-user.so
    printf 'int %s() { return 0; }\n' setuid setgid setgroups |
      gcc -shared -fPIC -x c -o $preload - || give_up "gcc is needed when not run as root"
  fi
  # Without -r, Debian's rpcbind ignores indirect calls, and so broadcasts.
  LD_PRELOAD=$preload rpcbind -r </dev/null || give_up "rpcbind did not start"
  until_ready rpcinfo -p 127.0.0.1
}

# store MAP [MAKEDBM-OPTION...] makes a map of the "key value" lines on standard input.
store() {
  makedbm -m localhost "${@:2}" - "/var/yp/$DOMAIN/$1" || give_up "could not make the map $1"
}

# keyed FIELD puts that field of each colon-separated line before the line.
keyed() {
  awk -F: -v field="$1" '{ print $field, $0 }'
}

make_maps() {
  seq 0 $((users - 1)) |
    awk '{ print "user" $1 ":x:" 10000 + $1 ":100:User " $1 ":/home/user" $1 ":/bin/sh" }' \
      >/run/passwd
  store passwd.byname < <(keyed 1 </run/passwd)
  store passwd.byuid < <(keyed 3 </run/passwd)
  store shadow.byname <<<'user0 user0:!locked:19000:0:99999:7:::'

  printf '%s\n' staff:x:100:user0,user1 builders:x:5000:user1,user2 vacant:x:5001: >/run/group
  store group.byname < <(keyed 1 </run/group)
  store group.bygid < <(keyed 3 </run/group)

  local alpha=$'192.0.2.1\talpha.lab.test alpha' beta=$'192.0.2.2\tbeta'
  store hosts.byname < <(printf '%s\t%s\n' alpha.lab.test "$alpha" alpha "$alpha" beta "$beta")
  store hosts.byaddr < <(printf '%s\t%s\n' 192.0.2.1 "$alpha" 192.0.2.2 "$beta")

  store netgroup < <(printf '%s\n' 'admins (-,user0,lab.test)' 'servers (alpha,,) (beta,,)' \
    'everyone admins servers (,user1,) everyone')
  store mail.aliases -a < <(printf '%s\n' 'postmaster user0' 'team user0,user1')
  store ypservers <<<'localhost localhost'

  store empty.map </dev/null
  store odd.map --no-limit-check < <(printf 'latin1 Zo\xeb\nutf8 Zo\xc3\xab\nlong %03000d\n' 7)
}

start_nis() {
  mount -t tmpfs lab /var/yp || give_up "could not mount over /var/yp"
  mkdir /var/yp/binding "/var/yp/$DOMAIN"
  printf 'host %s\n' 127.0.0.1 ::1 >/var/yp/securenets
  printf '%s\t%s\n' passwd passwd.byname group group.byname hosts hosts.byname \
    aliases mail.aliases >/var/yp/nicknames
  make_maps

  # The lab's own settings hide whatever the machine has.
  echo "domain $DOMAIN server 127.0.0.1" >/run/yp.conf
  echo '* : * : shadow.byname : port' >/run/ypserv.conf
  mount --bind /run/yp.conf /etc/yp.conf && mount --bind /run/ypserv.conf /etc/ypserv.conf ||
    give_up "could not mount over /etc/yp.conf and /etc/ypserv.conf"

  domainname $DOMAIN
  ypserv </dev/null || give_up "ypserv did not start"
  until_ready rpcinfo -t 127.0.0.1 ypserv 2
  # As startYpbind in nis-lab.ts, which says why.
  ypbind -no-ping </dev/null || give_up "ypbind did not start"
  until_ready ypwhich
  until_ready grep -qx 'Threads:.2' "/proc/$(</run/ypbind.pid)/status"
}

# /etc/netgroup may not exist, so all of /etc is replaced: by links to the machine's, and four copies.
copy_etc() {
  local name
  mkdir /run/etc /run/machine-etc && mount --rbind /etc /run/machine-etc &&
    cp -as /run/machine-etc/. /run/etc 2>/dev/null
  for name in passwd group netgroup nsswitch.conf; do
    rm -f /run/etc/$name && cat /etc/$name >/run/etc/$name 2>/dev/null
  done
  # yppasswdd must not take the machine's lock.
  rm -f /run/etc/.pwd.lock
  [ -s /run/etc/passwd ] && mount --bind /run/etc /etc || give_up "could not mount over /etc"
}

[ "${1-}" = --inside ] || enter_namespaces "$@"
shift

users=100 with_nis=true own_etc=false
while true; do
  case ${1-} in
    --rpcbind-only) with_nis=false && shift ;;
    --own-etc) own_etc=true && shift ;;
    --users) users=${2-} && [[ $users =~ ^[0-9]+$ ]] && shift 2 || give_up "--users needs a number" ;;
    "" | -*) give_up "usage: nis-lab.sh [--rpcbind-only] [--own-etc] [--users N] COMMAND..." ;;
    *) break ;;
  esac
done

ip link set lo up && mount -t tmpfs lab /run && hostname localhost && domainname '(none)' ||
  give_up "could not set up loopback, /run and the host name"
start_rpcbind
if $with_nis; then start_nis; fi
if $own_etc; then copy_etc; fi

# Not exec: as process 1, this shell reaps the daemons that a test kills.
"$@"
exit
