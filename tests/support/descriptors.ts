import { readdirSync, readlinkSync } from "node:fs";

/** How many of this process's descriptors are on `top` or below it, or too deep to tell. */
export function descriptorsUnder(top: string) {
  return readdirSync("/proc/self/fd").filter((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).startsWith(top);
    } catch (error) {
      return error.code === "ENAMETOOLONG";
    }
  }).length;
}
