// All of `underfoot/files` but `openRoot`, which binds these.

export * from "./attributes.ts";
export * from "./checks.ts";
export * from "./contents.ts";
export * from "./find-program.ts";
export * from "./names.ts";
export * from "./open-file.ts";
export * from "./paths.ts";
export * from "./rename.ts";
export * from "./temp.ts";
export * from "./trees.ts";
