import { ifPossible } from "../../sys/errors.ts";
import { identityOf } from "../../sys/file-info.ts";
import { CWD, type Files } from "../../sys/files.ts";
import { systemPath } from "../../sys/path.ts";
import type { Change } from "../../watch/types.ts";

/**
 * `batches` without the files that are our standard output and error. Each write to one, such as
 * nohup.out, would cause the next.
 */
export async function* withoutOwnOutput(
  files: Files,
  batches: AsyncIterable<Change[]>,
): AsyncGenerator<Change[]> {
  const idOf = (path: string): string | undefined => {
    const info = ifPossible(() => files.stat(CWD, path, true));
    return info?.type === "file" && info.ino ? identityOf(info) : undefined;
  };
  const own = [1, 2].flatMap((fd: number) => idOf(systemPath(`/dev/fd/${fd}`)) ?? []);
  const isOther = ({ kind, path }: Change): boolean =>
    kind !== "modify" || !own.includes(idOf(path) ?? "");
  for await (const changes of batches) {
    const others = own.length > 0 ? changes.filter(isOther) : changes;
    if (others.length > 0) yield others;
  }
}
