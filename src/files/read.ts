import { withPath } from "../sys/errors.ts";
import { closing, CWD, type Fd, type Files } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { readToEnd } from "../sys/read-file.ts";
import { wholeNumber } from "../sys/validate.ts";
import { type DecodeOptions, Decoder } from "../text/decode.ts";

/** The encodings that `readFile` decodes. */
export type FileEncoding = "utf8" | "utf-8" | "utf-16le" | "utf-16be" | "latin1";

/** Options of `readFile`. */
export interface ReadFileOptions {
  /** Return text, in this encoding unless a byte-order mark says otherwise. Default: bytes. */
  readonly encoding?: FileEncoding;
  /** What a byte that is not valid UTF-8 becomes, as in `readLines`. Default `"latin1"`. */
  readonly strayBytes?: DecodeOptions["strayBytes"];
  /** A longer file is an EFBIG error. Default 2 GiB less one byte. */
  readonly maxBytes?: number;
}

const MAX_BYTES = 2 ** 31 - 1;

/** A whole file, as bytes or with an encoding as text. */
export function readFile(
  files: Files,
  file: PathLike,
  options: FileEncoding | ReadFileOptions = {},
): Uint8Array | string {
  const path = toPath(file);
  const { encoding, strayBytes, maxBytes = MAX_BYTES }: ReadFileOptions =
    typeof options === "string" ? { encoding: options } : options;
  wholeNumber("maxBytes", maxBytes, 0);
  const decoder = encoding === undefined
    ? undefined
    : new Decoder({ encoding: encoding === "utf8" ? "utf-8" : encoding, strayBytes });
  try {
    const bytes = closing(files, files.open(CWD, path, { read: true }), (fd: Fd): Uint8Array => {
      const { type, size } = files.fstat(fd);
      return readToEnd(files, fd, maxBytes, type === "file" ? size : 0);
    });
    return decoder ? decoder.decode(bytes, true) : bytes;
  } catch (error) {
    throw withPath(error, path);
  }
}
