import type { YpErrorDetails } from "./errors.ts";

/** One call of the API: what it asks, and the limits on all the work done for it. */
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
