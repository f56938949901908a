// -printf and -ls, and the actions that print to a file.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { withPath } from "../../sys/errors.ts";
import { identityOf } from "../../sys/file-info.ts";
import { CWD, writeAll } from "../../sys/files.ts";
import { parsePath } from "../args.ts";
import { Output } from "../output.ts";
import type { Primary } from "./expression.ts";
import { compileLs } from "./ls.ts";
import { compileFormat } from "./printf.ts";
import { errorOutput, type Scope } from "./scope.ts";
import { printer } from "./values.ts";

/** `-printf`, `-ls`, `-fprintf`, `-fls`, `-fprint` or `-fprint0`. */
export async function compileReport(primary: Primary, scope: Scope): Promise<Predicate> {
  const { name, args } = primary;
  let output = scope.output;
  // A file is emptied even if nothing matches, but not by a command line that is refused.
  if (name.startsWith("-f")) {
    scope.atStart.push(() => output = openOutput(parsePath(args[0]), scope));
  }
  if (name === "-fprint" || name === "-fprint0") {
    const end = name === "-fprint0" ? "\0" : scope.query.format;
    return (entry: Entry): boolean => printer(output, end)(entry);
  }
  const textOf = await (name.endsWith("ls") ? compileLs : compileFormat)(primary, scope);
  return (entry: Entry): boolean => {
    output.write(textOf(entry, output));
    return true;
  };
}

/** All the names of a file share one output, or they would write over each other. */
function openOutput(path: string, scope: Scope): Output {
  const { backend: { files }, output, fileOutputs } = scope;
  const shared = (key: string, own: Output): Output =>
    fileOutputs.get(key) ?? fileOutputs.set(key, own).get(key)!;
  if (path === "/dev/stdout") return output;
  if (path === "/dev/stderr") return shared(path, errorOutput(scope));

  const fd = files.open(CWD, path, { write: true, create: true, truncate: true });
  const info = files.fstat(fd);
  let hasFailed = false;
  const write = (_: 1 | 2, bytes: Uint8Array): void => {
    try {
      if (!hasFailed) writeAll(files, fd, bytes);
    } catch (error) {
      hasFailed = true;
      output.fail(withPath(error, path));
    }
  };
  // A device may be a terminal.
  const file = new Output({ write, isTerminal: () => info.type === "char", columns: () => 0 }, "");
  return shared(identityOf(info) ?? path, file);
}
