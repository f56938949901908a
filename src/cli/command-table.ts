import type { Command } from "./context.ts";

interface CommandEntry {
  readonly summary: string;
  /** Loaded on demand, so that one command does not pay for all. Absent if the host provides it. */
  readonly load?: () => Promise<{ command: Command }>;
}

/** Every command, in the order of `--help`. */
export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  find: { summary: "list a tree", load: () => import("./commands/find.ts") },
  du: { summary: "show disk usage", load: () => import("./commands/du.ts") },
  cp: { summary: "copy files and trees", load: () => import("./commands/cp.ts") },
  rm: { summary: "remove files and trees", load: () => import("./commands/rm.ts") },
  stat: { summary: "show exact file info", load: () => import("./commands/stat.ts") },
  glob: { summary: "list the paths that match patterns", load: () => import("./commands/glob.ts") },
  watch: {
    summary: "print changes, or run a command after them",
    load: () => import("./commands/watch.ts"),
  },
  lock: { summary: "run a command while holding a lock", load: () => import("./commands/lock.ts") },
  rpcinfo: { summary: "list or ping RPC services", load: () => import("./commands/rpcinfo.ts") },
  rpcgen: {
    summary: "turn .x files into a TypeScript module",
    load: () => import("./commands/rpcgen.ts"),
  },
  ypcat: { summary: "print a NIS map", load: () => import("./commands/ypcat.ts") },
  ypmatch: { summary: "look keys up in a NIS map", load: () => import("./commands/ypmatch.ts") },
  ypwhich: {
    summary: "show the NIS server or a map's master",
    load: () => import("./commands/ypwhich.ts"),
  },
  yppoll: {
    summary: "show a NIS map's version and master",
    load: () => import("./commands/yppoll.ts"),
  },
  ypserve: { summary: "serve files as NIS maps", load: () => import("./commands/ypserve.ts") },
  sandbox: { summary: "run a script in wasmtime" },
  doctor: {
    summary: "show which backend is chosen, and why",
    load: () => import("./commands/doctor.ts"),
  },
};
