// The fallback, for where FFI cannot be had. `Preview1Files` makes each file call on a `Host`: our own
// `RuntimeHost`, over `NodeFiles` or `DenoFiles`, or the caller's `ExternalHost`. Each has a `Guest`,
// an instance of the module in assembly/. src/sys/confined.ts keeps paths inside the preopens.

export * from "./backend.ts";
export * from "./confined.ts";
