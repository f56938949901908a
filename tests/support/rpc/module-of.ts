import { generate } from "../../../src/rpcgen/generate.ts";
import { SysError } from "../../../src/sys/errors.ts";

/** What rpcgen makes of `text` as the file a.x, beside other `files`. */
export function moduleOf(text, { files = {}, paths = ["a.x"], ...options } = {}) {
  const read = (path) => {
    const found = { "a.x": text, ...files }[path];
    if (found === undefined) throw new SysError("ENOENT", "open", path);
    return found;
  };
  return generate(paths, { read, ...options });
}

/** The value of the constant X in that module. */
export function valueOf(text, options) {
  return /export const X = (.*);/.exec(moduleOf(text, options))[1];
}
