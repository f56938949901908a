import { dirStream } from "../src/dir/dir-stream.ts";
import { readDir } from "../src/dir/read-dir.ts";
import { walk } from "../src/dir/walk.ts";
import { fileInfo } from "../src/info/file-info.ts";
import type { Backend } from "../src/sys/backend.ts";
import type { DirApi } from "./dir.ts";

/** The directory and file-info functions, bound to `backend`. */
export function bindDir(backend: Backend): DirApi {
  return {
    readDir: readDir.bind(undefined, backend),
    walk: walk.bind(undefined, backend),
    dirStream: dirStream.bind(undefined, backend),
    fileInfo: fileInfo.bind(undefined, backend),
  };
}
