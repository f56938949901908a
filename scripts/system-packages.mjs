/** The Debian packages the tests need, each with a program or file that shows it is there. */
export const SYSTEM_PACKAGES = {
  gcc: "gcc",
  git: "git",
  iproute2: "ip",
  "libc6-dev": "/usr/include/stdio.h",
  "liblockfile-bin": "dotlockfile",
  "libnsl-dev": "/usr/include/rpcsvc/ypclnt.h",
  "libtirpc-dev": "/usr/include/tirpc/rpc/rpc.h",
  procmail: "lockfile",
  python3: "python3",
  "python3-pip": "pip3",
  rpcbind: "rpcbind",
  "rpcsvc-proto": "rpcgen",
  strace: "strace",
  "yp-tools": "ypcat",
  "ypbind-mt": "ypbind",
  ypserv: "ypserv",
};
