#!/bin/sh
# wine.sh PROGRAM [ARGUMENT...]: runs a Windows program on a machine of its own, which is then thrown
# away. It sees only loopback and these places, so a fault in `remove` cannot reach the real one:
#
#   C:\            empty but for Windows; the program starts in C:\work
#   D:\            empty, on another file system
#   \\host\share   empty
#   R:\  S:\  F:\  read-only: the checkout, the runner's scratch directory and the fixtures
#
# WINE_ROOT is the unpacked Wine, and WINE_TEMPLATE the prefix to start from, made if it is missing.
set -eu

if [ $$ != 1 ]; then
  home=$(mktemp -d "$WINE_SCRATCH/machine-XXXXXX") status=0
  # A file takes the output, because Wine's services would hold a pipe open.
  HOME=$home unshare --map-root-user --net --mount --pid --fork --kill-child --mount-proc \
    sh "$0" "$@" </dev/null >"$home/output" 2>&1 || status=$?
  tr -d '\r' <"$home/output"
  rm -rf "$home"
  exit $status
fi

read_only() { mkdir -p "$2" && mount --rbind -o ro "$1" "$2"; }
# Wine reads a file whenever Node asks for its info, which must not count as an access.
empty() { mkdir -p "$1" && mount -t tmpfs -o noatime none "$1"; }

ip link set lo up
export WINEPREFIX="$WINE_TEMPLATE" WINELOADER=/usr/lib/wine/wine64 XDG_RUNTIME_DIR="$HOME"
export WINEDEBUG=-all WINEDLLOVERRIDES='mscoree=;mshtml=;winedbg.exe=' LC_ALL=C.UTF-8
if [ "$1" = --make-template ]; then
  mount --bind "$WINE_ROOT/usr" /usr
  $WINELOADER wineboot
  exec /usr/lib/wine/wineserver -w
fi

WINEPREFIX=$HOME/prefix drives=$HOME/prefix/dosdevices
empty "$WINEPREFIX/drive_c"
mkdir "$WINEPREFIX/drive_c/work" "$WINEPREFIX/drive_c/scratch" "$drives"
cp -a "$WINE_TEMPLATE"/*.reg "$WINEPREFIX"
cp -r "$WINE_TEMPLATE/drive_c/users" "$WINEPREFIX/drive_c"
echo disable >"$WINEPREFIX/.update-timestamp"
read_only "$WINE_TEMPLATE/drive_c/windows" "$WINEPREFIX/drive_c/windows"
ln -s ../drive_c "$drives/c:"
empty "$drives/d:"
empty "$drives/unc/host/share"
read_only "$PWD" "$drives/r:"
read_only "$WINE_SCRATCH/shown" "$drives/s:"
read_only "$WINE_FIXTURES" "$drives/f:"
mount --bind "$WINE_ROOT/usr" /usr
cd "$WINEPREFIX/drive_c/work"
# Without root's powers, Wine honours the read-only attribute.
setpriv --bounding-set=-all --inh-caps=-all $WINELOADER "$@"
