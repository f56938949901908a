// Which system's rules hold for paths, names and errors. Paths are read before a backend is chosen.

// Node 20 has no navigator, and Deno is slow to make its `process`.
const scope = globalThis as Partial<Record<"navigator" | "process", { platform?: string }>>;
const platform = scope.navigator?.platform ?? scope.process?.platform ?? "";

/** Whether this is Windows. */
export const IS_WINDOWS: boolean = /^win32$/i.test(platform);

/** Whether this is macOS. */
export const IS_MACOS: boolean = /^(darwin|mac)/i.test(platform);
