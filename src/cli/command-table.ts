import type { Command } from "./context.ts";

interface Listed {
  readonly summary: string;
  /** Loaded on demand, so that one command does not pay for all. Absent if the host provides it. */
  readonly load?: () => Promise<{ command: Command }>;
}

/** Every command, in the order of `--help`. */
export const COMMANDS: Readonly<Record<string, Listed>> = {
  find: { summary: "list a tree", load: () => import("./commands/find.ts") },
  du: { summary: "show disk usage", load: () => import("./commands/du.ts") },
  stat: { summary: "show exact file info", load: () => import("./commands/stat.ts") },
  doctor: {
    summary: "show which backend is chosen, and why",
    load: () => import("./commands/doctor.ts"),
  },
};
