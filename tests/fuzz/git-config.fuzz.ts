// git's configuration. The input is files and variables; what parses must survive being rewritten.

import * as assert from "uvu/assert";
import { booleanValue, parseConfig, pathValue, readConfig } from "../../src/git/config.ts";
import { SysError } from "../../src/sys/errors.ts";
import { decodeName } from "../../src/sys/names.ts";

export const seeds = [
  '[core]\n\texcludesFile = "~/a b" ; note\n\tignoreCase\n[include]path=b\f[a.b "c\\""]x=\\\n1',
  '[includeIf "gitdir/i:~/w*/[a-z]/"]\npath=b\f[includeIf "onbranch:fix/**"]path=~me/a',
  '[includeIf "hasconfig:remote.*.url:h/**"]path=b\n[remote "o"]url=h/a/b\f[core]ignorecase=0x1k',
  "\ufeff[includeIf \"worktree:./\"]path=%(prefix)/a\r\n\f\f'include.path'='/b' 'a.b=c'\\''d' 'e.f'=",
];

export function fuzz(bytes: Uint8Array) {
  const [a, b, parameters] = decodeName(bytes).split("\f");
  const env = { GIT_CONFIG_PARAMETERS: parameters };
  const host = {
    env: (name) => env[name],
    home: () => "/home",
    prefix: () => "/usr",
    read: (path) => path === "/etc/passwd" ? "me:x:1:1::/me:\n" : { a, b }[path.at(-1)],
    realPath: (path) => path,
    subjects: (kind) => kind === "onbranch" ? ["fix/a"] : ["/home/work/a/.git"],
  };
  let settings;
  try {
    settings = readConfig(host, ["/a"]);
    for (const setting of settings) {
      if (setting.key === "core.excludesfile") pathValue(host, setting);
      if (setting.key === "core.ignorecase") booleanValue(setting);
    }
  } catch (error) {
    if (error instanceof SysError && error.code === "EINVAL") return;
    throw error;
  }
  for (const { value } of settings.filter(({ file }) => file).slice(0, 20)) {
    if (value === undefined) continue;
    const quoted = value.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
    assert.is(parseConfig(`[a]b="${quoted}"`, "/a")[0].value, value);
  }
}
