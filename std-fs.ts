export * from "./facade/std-fs.ts";
