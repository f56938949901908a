/** An effective user and group, and the supplementary groups. */
export interface Ids {
  readonly uid: number;
  readonly gid: number;
  readonly groups: readonly number[];
}

/** The running process. What it may not or cannot know is `undefined`; nothing here prompts. */
export interface Process {
  pid(): number | undefined;
  hostname(): string | undefined;
  env(name: string): string | undefined;
  ids(): Ids | undefined;
  /** In the form of `toPath`. On Windows, the one for a path with this `root`, such as `"D:"`. */
  cwd(root?: string): string | undefined;
  /** Fills `into` with unpredictable bytes. */
  random(into: Uint8Array): void;
  /** Runs `callback` on a normal exit, unless the returned function was called before. */
  onExit(callback: () => void): () => void;
}
