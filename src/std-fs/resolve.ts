import type { Backend } from "../sys/backend.ts";
import { normalize, toPath } from "../sys/path.ts";
import { absolutePath, hasAbsolutePath } from "../sys/real-path.ts";

/** A path as @std/fs compares it: absolute, and tidied by its text. A sandbox may leave it relative. */
export function resolve(backend: Backend, file: string | URL): string {
  const path = toPath(file);
  return hasAbsolutePath(backend, path) ? absolutePath(backend, path) : normalize(path);
}
