// The imports of world.wit, as componentize-qjs presents them. A call whose WIT result is an error
// throws an Error with that error as its `payload`.

/** A handle on something of the host's. Disposing a parent before its children traps. */
export interface Resource {
  [Symbol.dispose](): void;
}

/** Something to wait for. */
export interface Pollable extends Resource {
  block(): void;
}

/** A resource that can be waited on. The pollable is its child. */
export interface Subscribable extends Resource {
  subscribe(): Pollable;
}

/** Bytes coming in. */
export interface InputStream extends Subscribable {
  /** Does not wait, so the result may be empty. */
  read(length: bigint): Uint8Array;
}

/** Bytes going out. */
export interface OutputStream extends Subscribable {
  /** How many bytes `write` may be given now; more would trap. */
  checkWrite(): bigint;
  write(bytes: Uint8Array): void;
  blockingFlush(): void;
}

/** The payload of a stream's error. */
export type StreamError =
  | { tag: "closed" }
  | { tag: "last-operation-failed"; val: { toDebugString(): string } };

/** A time since 1970. */
export interface Datetime {
  seconds: bigint;
  nanoseconds: number;
}

/** What we use of WASI 0.2's file info. */
export interface Stat {
  type: string;
  linkCount: bigint;
  size: bigint;
  dataAccessTimestamp: Datetime | null;
  dataModificationTimestamp: Datetime | null;
}

/** A hash of whatever metadata the host chooses. */
export interface MetadataHash {
  lower: bigint;
  upper: bigint;
}

/** Whether a link in the last component is followed. */
export interface PathFlags {
  symlinkFollow: boolean;
}

/** A time to set. */
export type NewTimestamp = { tag: "now" | "no-change" } | { tag: "timestamp"; val: Datetime };

/** A directory being read. */
export interface EntryStream extends Resource {
  readDirectoryEntry(): { type: string; name: string } | null;
}

/** An open file or directory. Paths are relative and cannot leave it. */
export interface Descriptor extends Resource {
  setTimes(access: NewTimestamp, modification: NewTimestamp): void;
  setTimesAt(
    flags: PathFlags,
    path: string,
    access: NewTimestamp,
    modification: NewTimestamp,
  ): void;
  read(length: bigint, offset: bigint): [bytes: Uint8Array, atEnd: boolean];
  write(bytes: Uint8Array, offset: bigint): bigint;
  setSize(size: bigint): void;
  sync(): void;
  appendViaStream(): OutputStream;
  readDirectory(): EntryStream;
  createDirectoryAt(path: string): void;
  stat(): Stat;
  statAt(flags: PathFlags, path: string): Stat;
  linkAt(flags: PathFlags, existing: string, directory: Descriptor, path: string): void;
  openAt(
    flags: PathFlags,
    path: string,
    how: { create?: boolean; directory?: boolean; exclusive?: boolean; truncate?: boolean },
    access: { read?: boolean; write?: boolean; mutateDirectory?: boolean },
  ): Descriptor;
  readlinkAt(path: string): string;
  removeDirectoryAt(path: string): void;
  renameAt(from: string, directory: Descriptor, to: string): void;
  symlinkAt(target: string, path: string): void;
  unlinkFileAt(path: string): void;
  isSameObject(other: Descriptor): boolean;
  metadataHash(): MetadataHash;
  metadataHashAt(flags: PathFlags, path: string): MetadataHash;
}

/** Four bytes, or eight groups of 16 bits. */
export interface IpAddress {
  tag: "ipv4" | "ipv6";
  val: number[];
}

/** An address and a port. */
export interface SocketAddress {
  tag: IpAddress["tag"];
  val: { port: number; address: number[]; flowInfo?: number; scopeId?: number };
}

/** What UDP and TCP sockets share. */
export interface SocketHandle extends Subscribable {
  startBind(network: Resource, local: SocketAddress): void;
  finishBind(): void;
  localAddress(): SocketAddress;
}

/** Datagrams coming in. */
export interface IncomingDatagrams extends Subscribable {
  receive(most: bigint): { data: Uint8Array; remoteAddress: SocketAddress }[];
}

/** One datagram to send. */
export interface OutgoingDatagram {
  data: Uint8Array;
  remoteAddress: SocketAddress | null;
}

/** Datagrams going out. */
export interface OutgoingDatagrams extends Subscribable {
  checkSend(): bigint;
  send(datagrams: OutgoingDatagram[]): bigint;
}

/** A UDP socket. */
export interface UdpHandle extends SocketHandle {
  stream(remote: SocketAddress | null): [IncomingDatagrams, OutgoingDatagrams];
  setReceiveBufferSize(bytes: bigint): void;
}

/** A TCP socket. */
export interface TcpHandle extends SocketHandle {
  startConnect(network: Resource, remote: SocketAddress): void;
  finishConnect(): [InputStream, OutputStream];
  startListen(): void;
  finishListen(): void;
  accept(): [TcpHandle, InputStream, OutputStream];
  remoteAddress(): SocketAddress;
  shutdown(direction: "send"): void;
}

/** The functions of every interface that the world imports. No two share a name. */
export interface Wasi {
  getEnvironment(): [name: string, value: string][];
  getArguments(): string[];
  initialCwd(): string | null;
  exitWithCode(status: number): never;
  getStdin(): InputStream;
  getStdout(): OutputStream;
  getStderr(): OutputStream;
  getTerminalStdin(): Resource | null;
  getTerminalStdout(): Resource | null;
  getTerminalStderr(): Resource | null;
  poll(pollables: Pollable[]): ArrayLike<number>;
  /** The monotonic clock, in nanoseconds. */
  now(): bigint;
  subscribeDuration(nanoseconds: bigint): Pollable;
  getRandomBytes(length: bigint): Uint8Array;
  getDirectories(): [Descriptor, name: string][];
  instanceNetwork(): Resource;
  createUdpSocket(family: IpAddress["tag"]): UdpHandle;
  createTcpSocket(family: IpAddress["tag"]): TcpHandle;
  resolveAddresses(
    network: Resource,
    name: string,
  ): Subscribable & { resolveNextAddress(): IpAddress | null };
}

/** The host. The component's entry fills it in; nothing may call it before `run` starts. */
export const wasi = {} as Wasi;
