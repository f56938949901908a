export * from "./facade/rpc.ts";
