export * from "./facade/text.ts";
