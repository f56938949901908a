// The tests that ask the system for more than an entry's info.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { compileNamePattern } from "../../pattern/name-pattern.ts";
import { ifPossible, NotPermittedError, SysError, UnsupportedError } from "../../sys/errors.ts";
import { identityOf } from "../../sys/file-info.ts";
import { CWD, type Use } from "../../sys/files.ts";
import { toPath } from "../../sys/path.ts";
import { IS_WINDOWS } from "../../sys/platform.ts";
import type { Expression, Primary } from "./expression.ts";
import type { Scope } from "./scope.ts";
import {
  fieldReader,
  firstRoot,
  parseTypes,
  referenceInfo,
  required,
  targetInfo,
} from "./values.ts";

const USES: Readonly<Record<string, Use>> = {
  "-readable": "read",
  "-writable": "write",
  "-executable": "execute",
};

/** `-lname`, `-xtype`, `-samefile`, `-fstype`, `-readable` and their kin. */
export async function compileLookup(primary: Primary, scope: Scope): Promise<Predicate> {
  const { backend: { files }, query: { options } } = scope, { name, args: [value] } = primary;
  switch (name) {
    case "-lname":
    case "-ilname": {
      const matches = compileNamePattern(toPath(value), name === "-ilname");
      return ({ type, path }: Entry): boolean =>
        type === "symlink" && matches(toPath(files.readLink(CWD, path)));
    }
    case "-xtype": {
      const types = parseTypes(value);
      return ({ type, path, depth }: Entry): boolean => {
        if (options.followSymlinks || (depth === 0 && options.followRoots)) {
          return types.includes(files.stat(CWD, path, false).type);
        }
        return types.includes(type === "symlink" ? targetInfo(files, path).type : type);
      };
    }
    case "-samefile": {
      const reference = referenceInfo(primary, scope), identity = identityOf(reference);
      required(reference, "ino", name);
      scope.readingInfo.add(primary);
      return (entry: Entry): boolean => identityOf(entry.info()) === identity;
    }
    case "-fstype": {
      const typeOf = await fileSystemTypeReader(primary, scope, name);
      return (entry: Entry): boolean => typeOf(entry) === value;
    }
    default:
      return await accessTest(name, scope);
  }
}

/** How `-fstype` and `%F` learn the type of an entry's file system. */
export async function fileSystemTypeReader(
  primary: Primary,
  scope: Scope,
  label: string,
): Promise<(entry: Entry) => string> {
  const { fileSystemInfo, mountType } = await import("../../files/file-system.ts");
  const { backend } = scope, types = new Map<bigint, string>();
  const typeAt = (path: string): string | undefined =>
    ifPossible(() => mountType(backend, path)) ??
      (backend.capabilities.fileSystemInfo ? fileSystemInfo(backend, path).type : undefined);
  const root = firstRoot(scope);
  if (root && root.info.type !== "symlink" && typeAt(root.path) === undefined) {
    throw new UnsupportedError(label, "Only Linux names the types of its file systems.");
  }
  const deviceOf = fieldReader(primary, "dev", scope, label);
  return (entry: Entry): string => {
    const device = deviceOf(entry), path = entry.type === "symlink" ? entry.parent : entry.path;
    if (!types.has(device)) types.set(device, typeAt(path) ?? "unknown");
    return types.get(device)!;
  };
}

async function accessTest(name: string, scope: Scope): Promise<Predicate> {
  const { checkAccess } = await import("../../files/access.ts");
  const { backend } = scope, use = USES[name];
  if (!backend.capabilities.ownership) {
    if (use === "execute" && !IS_WINDOWS) {
      throw new UnsupportedError(name, "This backend does not report modes.");
    }
    // There the check makes a file in the directory, which a test must not do.
    if (use === "write" && !isOnlyForFiles(name, scope.query.expression)) {
      throw new UnsupportedError(`${name} for directories`, "Put -type f before it.");
    }
  }
  return ({ type, path }: Entry): boolean => {
    try {
      const target = type === "symlink" ? backend.files.stat(CWD, path, true).type : type;
      checkAccess(backend, use, path, target);
      return true;
    } catch (error) {
      if (!(error instanceof SysError) || error instanceof NotPermittedError) throw error;
      return false;
    }
  };
}

/** Whether `-type f` has to be true before any primary `name` in `expression` is evaluated. */
function isOnlyForFiles(name: string, expression: Expression): boolean {
  if (expression.kind === "primary") return expression.name !== name;
  if (expression.kind === "not") return isOnlyForFiles(name, expression.operand);
  for (const operand of expression.operands) {
    const types = operand.kind === "primary" && operand.name === "-type" &&
      parseTypes(operand.args[0]);
    if (expression.kind === "and" && `${types}` === "file") return true;
    if (!isOnlyForFiles(name, operand)) return false;
  }
  return true;
}
