import type { PeerCredentials } from "../../../src/sys/net.ts";
import type { Libc } from "../libc.ts";

const SOL_SOCKET = 1, SO_PEERCRED = 17;

/** A function that tells who is at the other end of a Unix socket, unless the kernel refuses. */
export function bindPeerCredentials(libc: Libc): (fd: number) => PeerCredentials | undefined {
  const { getsockopt } = libc.bind({
    getsockopt: [["i32", "i32", "i32", "buffer", "buffer"], "i32"],
  });
  return (fd: number): PeerCredentials | undefined => {
    const ucred = new Uint32Array(3), size = Uint32Array.of(ucred.byteLength);
    const [into, length] = [new Uint8Array(ucred.buffer), new Uint8Array(size.buffer)];
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, into, length) !== 0) return undefined;
    const [pid, uid, gid] = ucred;
    return { uid, gid, pid };
  };
}
