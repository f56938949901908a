/**
 * What an event suggests about a name: that it was made, removed or renamed; that its file may have
 * changed; or that its file surely has, whatever the times say.
 */
export type Hint = "name" | "info" | "write";

/** Takes the events of one watch. Without a `name`, anything may have happened: watch it anew. */
export type Listener = (name: string | undefined, hint: Hint) => void;

/**
 * What to watch at a path: the entries of a `"root"` or of a `"directory"` below one, only the
 * `"names"` in a directory, or a `"file"` itself. All but `"directory"` follow a link.
 */
export type Scope = "root" | "directory" | "names" | "file";

/** A source of events about files. They may come twice, late, or for no reason. */
export interface Notifier {
  /**
   * Returns what ends the watch, or nothing if the path must be polled. At the system's limits it
   * throws ENOSPC or EMFILE. Ending a watch and setting it again at once is cheap.
   */
  watch(path: string, scope: Scope, listener: Listener): (() => void) | undefined;
  /** Resolves when what the ended watches held is free. */
  idle?(): Promise<void>;
}
