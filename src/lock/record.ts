/** What a lock file says. Other programs' files give a pid at most. */
export interface LockRecord {
  readonly pid?: number;
  /** Random, and so different for each lock ever taken. */
  readonly token?: string;
  /** The milliseconds between the holder's refreshes. */
  readonly refresh?: number;
  readonly host?: string;
  /** The boot id of the holder's kernel. */
  readonly boot?: string;
  /** The holder has an exclusive flock on this file, which it sees on this device, or `NO_DEVICE`. */
  readonly flock?: string;
  /** The namespaces in which `pid` and `started` have their meaning. */
  readonly namespaces?: string;
  /** When the holder's process started, in clock ticks since boot. */
  readonly started?: string;
  /** The holder keeps a witness, and `"lock"` says that it has the kernel's lock on that. */
  readonly witness?: string;
  /** When the holder's machine started, in seconds since 1970. */
  readonly booted?: string;
  /** The holder is a sandbox, which its launcher knows by this id. */
  readonly run?: string;
  /** A launcher has found the holder dead. */
  readonly ended?: string;
}
