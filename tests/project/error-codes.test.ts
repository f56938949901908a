// What TypeScript makes of `SysError.code`, in the declarations that users get.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ROOT } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";

const SOURCE = `import { SysError } from "${join(ROOT, "types/files.js")}";
  declare const text: string;
  const error = new SysError(text, "open");
  let code = error.code;
  code = text;
  export const uses = [code === "E999", code === text, code.toLowerCase(), new Set([code]).has(text)];
  export const changed: SysError = { ...error, code: text };
  export class Own extends SysError { override readonly code: string = text; }
  if (error.code === "EN") throw error;`;

test("an editor completes the known codes, and any string still fits", () => {
  const file = `${tempTree({ "use.ts": SOURCE })}/use.ts`;
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => ({
      strict: true,
      target: ts.ScriptTarget.ESNext,
      module: ts.ModuleKind.Preserve,
    }),
    getScriptFileNames: () => [file],
    getScriptVersion: () => "1",
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(readFileSync(name, "utf8")),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  assert.equal(service.getSemanticDiagnostics(file).map(({ messageText }) => messageText), []);
  const { entries } = service.getCompletionsAtPosition(file, SOURCE.indexOf('EN"'), {});
  assert.ok(entries.some(({ name }) => name === "ENOENT"));
});

test.run();
