/** An effective user and group, and the supplementary groups. */
export interface Ids {
  readonly uid: number;
  readonly gid: number;
  readonly groups: readonly number[];
}

/** The variables of the process, in the form of `decodeName`. */
export interface Environment {
  /** Nothing if it is unset or may not be read. EILSEQ if its bytes cannot be known. */
  env(name: string): string | undefined;
  /**
   * What a child inherits, as `NAME=value`. Bytes that cannot be known are as the runtime has them.
   * It takes a permission only where the runtime has to be asked.
   */
  environment(): string[];
  /** Throws unless the program may read this variable, or without `name` all of them. */
  checkEnv(name?: string): void;
}

/** The working directory's path, in the form of `toPath`. */
export interface WorkingDirectory {
  /**
   * It is quick, and may miss a rename or removal since the last chdir. On Windows, it is the one
   * for a path with this `root`, such as `"D:"`.
   */
  cwd(root?: string): string | undefined;
  /** Asks the system. ENOENT if there is none, and EILSEQ if its bytes cannot be known. */
  getcwd(): string;
}

/** The running process. What it may not or cannot know is `undefined`; nothing here prompts. */
export interface Process extends Environment, WorkingDirectory {
  pid(): number | undefined;
  hostname(): string | undefined;
  ids(): Ids | undefined;
  /** Fills `into` with unpredictable bytes. */
  random(into: Uint8Array): void;
  /** Runs `callback` on a normal exit, unless the returned function was called before. */
  onExit(callback: () => void): () => void;
}
