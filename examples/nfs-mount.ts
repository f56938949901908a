// Made by underfoot rpcgen from "nfs-mount.x". Do not edit.

import { type Codec, defineProgram, xdr } from "../rpc.ts";

export const MOUNT = 100005;
export const MOUNT_VERSION = 3;

export interface client_item {
  name: string;
}
export const client_item: Codec<client_item> = xdr.struct({ name: xdr.string(255) });

export interface client {
  name: string;
  next: client_item[];
}
export const client: Codec<client> = xdr.struct({
  name: xdr.string(255),
  next: xdr.list(client_item),
});

export interface share_item {
  directory: string;
  clients: client_item[];
}
export const share_item: Codec<share_item> = xdr.struct({
  directory: xdr.string(1024),
  clients: xdr.list(client_item),
});

export interface share {
  directory: string;
  clients: client_item[];
  next: share_item[];
}
export const share: Codec<share> = xdr.struct({
  directory: xdr.string(1024),
  clients: xdr.list(client_item),
  next: xdr.list(share_item),
});

export const MOUNT_V3 = defineProgram({
  number: MOUNT,
  version: 3,
  procedures: {
    EXPORT: { number: 5, args: xdr.void, result: xdr.list(share_item) },
  },
});
