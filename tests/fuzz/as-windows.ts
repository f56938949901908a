// Imported first, it makes src/sys/platform.ts take this system for Windows.

Object.defineProperty(globalThis, "navigator", { value: { platform: "Win32" } });
