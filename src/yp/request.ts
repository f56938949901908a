import type { YpErrorDetails } from "./errors.ts";

/** One call of a user: what it asks, and the limits that hold for all that is done for it. */
export interface Request {
  readonly about: YpErrorDetails & { readonly domain: string };
  readonly timeout: number;
  /** On the monotonic clock. */
  deadline: number;
  readonly signal: AbortSignal | undefined;
}

/** The limits of one try at one server. */
export interface Attempt {
  /** On the monotonic clock. */
  readonly until: number;
  readonly signal: AbortSignal | undefined;
  /** Set once it has opened a connection, whose failure says nothing about datagrams. */
  overTcp?: boolean;
}
