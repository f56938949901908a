import { UnsupportedError } from "../../../src/sys/errors.ts";

/** By package, how to install each polyfill that the script mentions and lacks. The bundler writes it. */
export const notInstalled: Record<string, string> = {};

/** What to add to an uncaught error that may come from the lack of a polyfill. */
export function installHint(error: unknown): string | undefined {
  const packages = Object.keys(notInstalled), commands = new Set(Object.values(notInstalled));
  const fits = [ReferenceError, TypeError, UnsupportedError].some((kind) => error instanceof kind);
  if (!fits || packages.length === 0) return undefined;
  return `note: The script mentions globals that the sandbox takes from ${packages.join(", ")}. ` +
    `To install, run: ${[...commands].join(" && ")}`;
}
