import { makeDir } from "../files/make-dir.ts";
import { removeSteps } from "../files/remove.ts";
import type { Backend } from "../sys/backend.ts";
import { ignoring, SysError } from "../sys/errors.ts";
import { type Dir, pathIn, UNNAMED } from "../sys/files.ts";
import type { Steps } from "../sys/steps.ts";

/** Removes all that is in a directory, or makes it if it is missing. */
export function* stdEmptyDir({ files }: Backend, at: Dir, path: string): Steps<void> {
  if (path === "") return;
  const dir = ignoring(["ENOENT"], (): Dir => files.openDir(at, path, true));
  if (!dir) return makeDir(files, path, { recursive: true });
  try {
    // All is read first, since some hosts skip entries of a directory that shrinks.
    const batches = [files.readDir(dir)];
    while (!batches.at(-1)!.last) batches.push(files.readDir(dir));
    for (const { names, types } of batches) {
      for (const [index, name] of names.entries()) {
        if (types[index] === "unnamed") {
          throw new SysError("EILSEQ", "remove", pathIn(dir, name), UNNAMED);
        }
        yield* removeSteps(files, dir, name, { recursive: true, force: true });
      }
    }
  } finally {
    files.close(dir.fd);
  }
}
