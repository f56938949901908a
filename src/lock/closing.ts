import { ifPossible } from "../sys/errors.ts";
import type { Dir, Fd, FileReader } from "../sys/files.ts";

/**
 * As `closing`, for a file that is not written, so that a failed close loses nothing. On FUSE one
 * can fail with EIO while other processes replace the file.
 */
export function closingUnwritten<Open extends Fd | Dir, T>(
  files: FileReader,
  open: Open,
  use: (open: Open) => T,
): T {
  try {
    return use(open);
  } finally {
    ifPossible((): void => files.close(typeof open === "number" ? open : open.fd));
  }
}
