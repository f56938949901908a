import { IS_MACOS } from "./platform.ts";

/** Linux's number, the message, and macOS's number where it differs: EIO's, if macOS has none. */
const KNOWN = {
  EPERM: [1, "Operation not permitted"],
  ENOENT: [2, "No such file or directory"],
  ESRCH: [3, "No such process"],
  EINTR: [4, "Interrupted system call"],
  EIO: [5, "Input/output error"],
  ENXIO: [6, "No such device or address"],
  E2BIG: [7, "Argument list too long"],
  ENOEXEC: [8, "Exec format error"],
  EBADF: [9, "Bad file descriptor"],
  ECHILD: [10, "No child processes"],
  EAGAIN: [11, "Resource temporarily unavailable", 35],
  ENOMEM: [12, "Cannot allocate memory"],
  EACCES: [13, "Permission denied"],
  EFAULT: [14, "Bad address"],
  EBUSY: [16, "Device or resource busy"],
  EEXIST: [17, "File exists"],
  EXDEV: [18, "Invalid cross-device link"],
  ENODEV: [19, "No such device"],
  ENOTDIR: [20, "Not a directory"],
  EISDIR: [21, "Is a directory"],
  EINVAL: [22, "Invalid argument"],
  ENFILE: [23, "Too many open files in system"],
  EMFILE: [24, "Too many open files"],
  ENOTTY: [25, "Inappropriate ioctl for device"],
  ETXTBSY: [26, "Text file busy"],
  EFBIG: [27, "File too large"],
  ENOSPC: [28, "No space left on device"],
  ESPIPE: [29, "Illegal seek"],
  EROFS: [30, "Read-only file system"],
  EMLINK: [31, "Too many links"],
  EPIPE: [32, "Broken pipe"],
  ERANGE: [34, "Numerical result out of range"],
  EDEADLK: [35, "Resource deadlock avoided", 11],
  ENAMETOOLONG: [36, "File name too long", 63],
  ENOLCK: [37, "No locks available", 77],
  ENOSYS: [38, "Function not implemented", 78],
  ENOTEMPTY: [39, "Directory not empty", 66],
  ELOOP: [40, "Too many levels of symbolic links", 62],
  ENODATA: [61, "No data available", 96],
  EPROTO: [71, "Protocol error", 100],
  EBADMSG: [74, "Bad message", 94],
  EOVERFLOW: [75, "Value too large for defined data type", 84],
  ELIBBAD: [80, "Accessing a corrupted shared library", 5],
  EILSEQ: [84, "Invalid or incomplete multibyte or wide character", 92],
  ENOTSOCK: [88, "Socket operation on non-socket", 38],
  EDESTADDRREQ: [89, "Destination address required", 39],
  EMSGSIZE: [90, "Message too long", 40],
  EPROTOTYPE: [91, "Protocol wrong type for socket", 41],
  ENOPROTOOPT: [92, "Protocol not available", 42],
  EPROTONOSUPPORT: [93, "Protocol not supported", 43],
  ENOTSUP: [95, "Operation not supported", 45],
  EAFNOSUPPORT: [97, "Address family not supported by protocol", 47],
  EADDRINUSE: [98, "Address already in use", 48],
  EADDRNOTAVAIL: [99, "Cannot assign requested address", 49],
  ENETDOWN: [100, "Network is down", 50],
  ENETUNREACH: [101, "Network is unreachable", 51],
  ENETRESET: [102, "Network dropped connection on reset", 52],
  ECONNABORTED: [103, "Software caused connection abort", 53],
  ECONNRESET: [104, "Connection reset by peer", 54],
  ENOBUFS: [105, "No buffer space available", 55],
  EISCONN: [106, "Transport endpoint is already connected", 56],
  ENOTCONN: [107, "Transport endpoint is not connected", 57],
  ESHUTDOWN: [108, "Cannot send after transport endpoint shutdown", 58],
  ETIMEDOUT: [110, "Connection timed out", 60],
  ECONNREFUSED: [111, "Connection refused", 61],
  EHOSTDOWN: [112, "Host is down", 64],
  EHOSTUNREACH: [113, "No route to host", 65],
  EALREADY: [114, "Operation already in progress", 37],
  EINPROGRESS: [115, "Operation now in progress", 36],
  ESTALE: [116, "Stale file handle", 70],
  EUCLEAN: [117, "Structure needs cleaning", 5],
  EREMOTEIO: [121, "Remote I/O error", 5],
  EDQUOT: [122, "Disk quota exceeded", 69],
  ECANCELED: [125, "Operation canceled", 89],
  ENOKEY: [126, "Required key not available", 5],
} as const;

/**
 * The C name of an error. Editors offer the known ones, and any other string fits too.
 *
 * @ignore
 */
export type ErrorCode = keyof typeof KNOWN | (string & Record<never, never>);

/** Linux's error numbers (the same on x64 and arm64) and their messages, by C name. */
export const ERRNO: Readonly<
  Record<string, readonly [errno: number, message: string, onMacos?: number]>
> = KNOWN;

/** The number of an error on this system. Windows has no such numbers, and gets Linux's. */
export function errnoOfCode(code: string): number {
  const known = ERRNO[code];
  return known ? IS_MACOS && known[2] || known[0] : Number(code.slice(1)) || ERRNO.EIO[0];
}

/** The C name of an error number; `E` and the number for one that is not in the table. */
export function codeOfErrno(errno: number): string {
  for (const code in ERRNO) if (errnoOfCode(code) === errno) return code;
  return `E${errno}`;
}
