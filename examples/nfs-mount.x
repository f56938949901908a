/*
 * The part of NFS's MOUNT protocol (RFC 1813, appendix I) that lists exports. To remake its module:
 * underfoot rpcgen --import ../rpc.ts nfs-mount.x | deno fmt - > nfs-mount.ts
 */

struct client {
  string name<255>;
  client *next;
};

struct share {
  string directory<1024>;
  client *clients;
  share *next;
};

program MOUNT {
  version MOUNT_VERSION {
    share *EXPORT(void) = 5;
  } = 3;
} = 100005;
