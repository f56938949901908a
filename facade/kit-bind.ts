import { glob, globLevels } from "../src/glob/glob.ts";
import { fileType, whyNot } from "../src/info/access.ts";
import { expandPath, findProgram } from "../src/info/paths.ts";
import { tempChannel } from "../src/info/temp-channel.ts";
import { tempDir, tempFile, tempIterate } from "../src/info/temp.ts";
import type { Backend } from "../src/sys/backend.ts";
import type { KitApi } from "./kit.ts";

/** The scripting functions, bound to `backend`. */
export function bindKit(backend: Backend): KitApi {
  return {
    glob: glob.bind(undefined, backend),
    globLevels: globLevels.bind(undefined, backend),
    whyNotExists: whyNot.bind(undefined, backend, undefined),
    whyNotReadable: whyNot.bind(undefined, backend, "read"),
    whyNotWritable: whyNot.bind(undefined, backend, "write"),
    whyNotExecutable: whyNot.bind(undefined, backend, "execute"),
    exists: (path) => whyNot(backend, undefined, path) === undefined,
    isReadable: (path) => whyNot(backend, "read", path) === undefined,
    isWritable: (path) => whyNot(backend, "write", path) === undefined,
    isExecutable: (path) => whyNot(backend, "execute", path) === undefined,
    fileType: fileType.bind(undefined, backend),
    isFile: (file) => fileType(backend, file) === "file",
    isDirectory: (file) => fileType(backend, file) === "directory",
    isSymlink: (file) => fileType(backend, file, { followSymlinks: false }) === "symlink",
    expandPath: expandPath.bind(undefined, backend),
    findProgram: findProgram.bind(undefined, backend),
    tempFile: tempFile.bind(undefined, backend),
    tempDir: tempDir.bind(undefined, backend),
    tempIterate: (make, options) => tempIterate(backend, make, options),
    tempChannel: tempChannel.bind(undefined, backend),
  };
}
