import type { Entry } from "../../dir/entry.ts";
import { DirStack, type Level } from "../../sys/dir-stack.ts";
import type { Dir } from "../../sys/files.ts";
import { endsInName, namesOf, prefixOf } from "../../sys/path.ts";
import type { Scope } from "./scope.ts";

/**
 * A function that opens the directory of an entry below a root, name by name from that root. The
 * whole path would follow a link that someone put in a directory's place after the walk had entered
 * it. A directory stays open until the next call.
 */
export function parentOpener(scope: Scope): (entry: Entry) => Dir {
  const { followSymlinks = false, followRoots } = scope.query.options;
  const stack = new DirStack<Level & { readonly prefix: string }>(scope.backend.files);
  let root: string | undefined;
  scope.atEnd.push(() => stack.close());

  const enter = (name: string, follow: boolean): void => {
    const dir = stack.openDir(name, follow);
    stack.push({ dir, prefix: dir.prefix });
  };
  return ({ parent }: Entry): Dir => {
    const prefix = prefixOf(parent);
    while (stack.top && !prefix.startsWith(stack.top.prefix)) stack.pop();
    if (root !== scope.root || !stack.top?.dir) {
      stack.close();
      enter(root = scope.root, followSymlinks || followRoots || !endsInName(root));
    }
    for (const name of namesOf(prefix.slice(stack.top!.prefix.length))) enter(name, followSymlinks);
    return stack.top!.dir!;
  };
}
