// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// The module's imports, whose namespace is this file's name. Each takes its buffers from the fixed
// places of ../layout.ts, and returns minus the errno if it fails.

export declare function openat(fd: i32, flags: i32): i32;
export declare function openat2(fd: i32): i32;
export declare function getdents(fd: i32): i32;
export declare function statx(fd: i32, flags: i32): i32;
export declare function close(fd: i32): void;
/** Asks for one more descriptor out of those that all threads share. */
export declare function borrow(): bool;
