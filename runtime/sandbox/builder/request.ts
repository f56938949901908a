// What the builder is asked for.

/** In the place of a script, this names the `underfoot` command. */
export const COMMAND = "underfoot:cli";

/** What to build. All paths are real ones. */
export interface BuildRequest {
  /** A path, or `COMMAND`. */
  readonly script: string;
  /** The directories that the script is given. It may import code and data from them. */
  readonly granted: readonly string[];
  /** The other directories that it may import code from; without them, any. */
  readonly importFrom: readonly string[] | undefined;
  readonly signal?: AbortSignal;
}

/** A request with the rest of what its result depends on, other than files. */
export interface Job extends BuildRequest {
  /** As `packageTop` gives it. */
  readonly top: string;
  /** Errors and stack traces name files from here. */
  readonly cwd: string;
  /** All of this but `granted` as text, with the versions of the tools. */
  readonly key: string;
}

/** The component's path in the cache, or what is wrong with the script. */
export type Built = { component: string } | { error: string };
