/** The most bytes an IPv4 datagram holds. */
export const MAX_UDP_PAYLOAD = 65_507;

/** The default of `maxMessageSize`. */
export const MAX_MESSAGE_SIZE = 4 * 1024 * 1024;

/** The default of `maxBytesInFlight`. */
export const MAX_BYTES_IN_FLIGHT = 256 * 1024 * 1024;

/** Says that `what` is larger than `limit`, and what sets that limit. */
export function overLimit(what: string, limit: number): string {
  const source = limit === MAX_UDP_PAYLOAD ? "the largest maxMessageSize on UDP" : "maxMessageSize";
  return `${what} is over the limit of ${limit} bytes (${source})`;
}
