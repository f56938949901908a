#!/bin/bash
# The first process of each virtual machine of machines.ts. Its root is the real machine's, read-only,
# but for SHARED. The machine named "server" exports its disk; both mount it at /mnt/3 and /mnt/4.2.
# Then it runs the jobs that come on its console as lines of "ID SCRIPT", and answers with lines of
# "ID pid N", "ID out TEXT" and "ID end STATUS".

set -e
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/run
# Under emulation, the optimising compiler costs far more than it saves.
export BUN_JSC_useDFGJIT=0
readonly SERVER=10.0.0.1 CLIENT=10.0.0.2

mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
ln -s /proc/self/fd /dev/fd
for directory in /run /mnt /var/lib/nfs; do mount -t tmpfs tmpfs $directory; done
mount -t 9p -o trans=virtio,version=9p2000.L shared "$SHARED"
mkdir -p /mnt/{3,4.2,disk} /run/rpcbind /var/lib/nfs/{sm,sm.bak,v4recovery}
echo "$NAME" >/proc/sys/kernel/hostname

if [ "$NAME" = server ]; then address=$SERVER; else address=$CLIENT; fi
ip -batch - <<END
link set lo up
address add $address/24 dev eth0
link set eth0 up
END
# NFS 3 needs both for its locks, on clients too.
rpcbind
rpc.statd --no-notify

if [ "$NAME" = server ]; then
  mount -t ext4 /dev/vda /mnt/disk
  mount -t nfsd nfsd /proc/fs/nfsd
  # A new server grants no lock during its grace period, and this is the shortest.
  echo 10 >/proc/fs/nfsd/nfsv4gracetime
  echo 10 >/proc/sys/fs/nfs/nlm_grace_period
  touch /var/lib/nfs/{etab,rmtab}
  exportfs -i -o rw,async,fsid=0,no_root_squash,no_subtree_check 10.0.0.0/24:/mnt/disk
  rpc.mountd
  rpc.nfsd
  touch "$SHARED/exported"
fi
until [ -e "$SHARED/exported" ]; do sleep 0.5; done
mount -t nfs -o vers=3 $SERVER:/mnt/disk /mnt/3
mount -t nfs -o vers=4.2 $SERVER:/ /mnt/4.2

set +e
stty -echo -onlcr
echo "0 out mounted"
while read -r id script; do
  {
    (echo "$id pid $BASHPID" >&3 && eval "$script") </dev/null 2>&1 3>&3 |
      while IFS= read -r line || [ -n "$line" ]; do echo "$id out $line"; done
    echo "$id end ${PIPESTATUS[0]}"
  } 3>&1 2>/dev/null &
done
