import { backendOf } from "../../runtime/binding.ts";
import { type TempChannel, tempChannel as tempChannelOn } from "../../src/files/temp-channel.ts";
import {
  type Temp,
  tempDir as tempDirOn,
  tempFile as tempFileOn,
  type TempFileOptions,
  tempIterate as tempIterateOn,
  type TempOptions,
  type TempResult,
} from "../../src/files/temp.ts";

export type { TempReader, TempWriter } from "../../src/files/temp-channel.ts";
export type { TempMade } from "../../src/files/temp.ts";
export type { Temp, TempChannel, TempFileOptions, TempOptions, TempResult };

/**
 * Makes a file with mode 0600 and an unpredictable name. Disposing of it removes it. The name is
 * `prefix`, 80 random bits and `suffix`.
 *
 * @throws {SysError} If it cannot be made.
 * @throws {RangeError} If `prefix` or `suffix` holds a slash.
 * @example
 * ```ts
 * import { readFile, tempFile } from "underfoot/files";
 *
 * using file = tempFile({ suffix: ".json", contents: "{}" });
 * console.log(readFile(file.path, "utf8")); // => {}
 * ```
 */
export function tempFile(this: unknown, options?: TempFileOptions): Temp {
  return tempFileOn(backendOf(this), options);
}

/**
 * Makes a directory with mode 0700 and an unpredictable name. Disposing removes all in it too.
 *
 * @throws {SysError} If it cannot be made.
 * @throws {RangeError} If `prefix` or `suffix` holds a slash.
 * @example
 * ```ts
 * import { tempDir, writeFile } from "underfoot/files";
 *
 * using scratch = tempDir();
 * writeFile(`${scratch.path}/draft.txt`, "text");
 * ```
 */
export function tempDir(this: unknown, options?: TempOptions): Temp {
  return tempDirOn(backendOf(this), options);
}

/**
 * Calls `make` with an unpredictable path, and again with another if it fails with EEXIST, up to
 * 100 times. `make` must create exclusively. Disposing of the result removes what is at the path.
 *
 * @throws What `make` throws.
 * @example
 * ```ts
 * import { isSymlink, symlink, tempIterate } from "underfoot/files";
 *
 * using alias = tempIterate((path) => symlink("README.md", path), { dir: "." });
 * console.log(isSymlink(alias.path)); // => true
 * ```
 */
export function tempIterate<T>(
  this: unknown,
  make: (path: string) => T,
  options?: TempOptions,
): TempResult<T> {
  return tempIterateOn(backendOf(this), make, options);
}

/**
 * A reader and a writer of a temporary file that has no name, and so is never left behind.
 *
 * @throws {SysError} If it cannot be made.
 * @throws {RangeError} If `prefix` or `suffix` holds a slash.
 * @example
 * ```ts
 * import { tempChannel } from "underfoot/files";
 *
 * using channel = tempChannel();
 * channel.writer.write("hello");
 * console.log(channel.reader.read(new Uint8Array(64))); // => 5
 * ```
 */
export function tempChannel(this: unknown, options?: TempOptions): TempChannel {
  return tempChannelOn(backendOf(this), options);
}
