import { type TempChannel, tempChannel as tempChannelOn } from "../src/info/temp-channel.ts";
import {
  type Temp,
  tempDir as tempDirOn,
  tempFile as tempFileOn,
  type TempFileOptions,
  tempIterate as tempIterateOn,
  type TempOptions,
  type TempResult,
} from "../src/info/temp.ts";
import { defaultBackend } from "./default-backend.ts";

export type { TempReader, TempWriter } from "../src/info/temp-channel.ts";
export type { TempMade } from "../src/info/temp.ts";
export type { Temp, TempChannel, TempFileOptions, TempOptions, TempResult };

/** Makes a file with mode 0600 and an unpredictable name. Disposing of it removes it. */
export function tempFile(options?: TempFileOptions): Temp {
  return tempFileOn(defaultBackend(), options);
}

/** Makes a directory with mode 0700 and an unpredictable name. Disposing removes all in it too. */
export function tempDir(options?: TempOptions): Temp {
  return tempDirOn(defaultBackend(), options);
}

/**
 * Calls `make` with an unpredictable path, and again with another if it fails with EEXIST, up to 100
 * times. `make` must create exclusively. Disposing of the result removes what is at the path.
 */
export function tempIterate<T>(make: (path: string) => T, options?: TempOptions): TempResult<T> {
  return tempIterateOn(defaultBackend(), make, options);
}

/** A reader and a writer of a temporary file that has no name, and so is never left behind. */
export function tempChannel(options?: TempOptions): TempChannel {
  return tempChannelOn(defaultBackend(), options);
}

/** The temporary files of one backend. */
export interface TempApi {
  /** See {@linkcode tempFile}. */
  readonly tempFile: typeof tempFile;
  /** See {@linkcode tempDir}. */
  readonly tempDir: typeof tempDir;
  /** See {@linkcode tempIterate}. */
  readonly tempIterate: typeof tempIterate;
  /** See {@linkcode tempChannel}. */
  readonly tempChannel: typeof tempChannel;
}
