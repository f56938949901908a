import type { Descriptors } from "../sys/process/control.ts";
import { SysError } from "../sys/errors.ts";
import { descriptorNumber } from "./redirect.ts";

/** A descriptor's number, or anything that has one, such as a `Descriptor`. */
export type DescriptorLike = number | { readonly fd: number };

/** A descriptor that is the caller's to close. It can be the target of a redirect. */
export interface Descriptor extends Disposable {
  /** Its number. EBADF once it is closed, since the number may then be another's. */
  readonly fd: number;
  /** Closes it; a read or write that waits on it fails with EBADF. Closing again does nothing. */
  close(): void;
}

/** The two ends of a pipe. Disposing of it closes both. */
export interface Pipe extends Disposable {
  /** The end to read from. */
  readonly reader: Descriptor;
  /** The end to write to. */
  readonly writer: Descriptor;
}

/** The number of `descriptor`. */
export function toFd(descriptor: DescriptorLike): number {
  return descriptorNumber(typeof descriptor === "object" ? descriptor?.fd : descriptor);
}

/** `fd` as a `Descriptor`. */
export function owned(descriptors: Descriptors, fd: number): Descriptor {
  let isOpen = true;
  const close = (): void => {
    if (!isOpen) return;
    isOpen = false;
    descriptors.close(fd);
  };
  return {
    get fd(): number {
      if (isOpen) return fd;
      throw new SysError("EBADF", "fcntl", undefined, `Descriptor ${fd} has been closed`);
    },
    close,
    [Symbol.dispose]: close,
  };
}

/** A new pipe. */
export function openPipe(descriptors: Descriptors): Pipe {
  const [reader, writer] = descriptors.pipe().map((fd: number) => owned(descriptors, fd));
  const close = (): void => {
    reader.close();
    writer.close();
  };
  return { reader, writer, [Symbol.dispose]: close };
}
