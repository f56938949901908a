/** The running process. What it may not or cannot know is `undefined`; nothing here prompts. */
export interface Process {
  pid(): number | undefined;
  hostname(): string | undefined;
  env(name: string): string | undefined;
  /** The effective user and group, and the supplementary groups. */
  ids(): { uid: number; gid: number; groups: number[] } | undefined;
  cwd(): string | undefined;
  /** Fills `into` with unpredictable bytes. */
  random(into: Uint8Array): void;
  /** Runs `callback` on a normal exit, unless the returned function was called before. */
  onExit(callback: () => void): () => void;
}
