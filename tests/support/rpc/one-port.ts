const ATTEMPTS = 50;

/**
 * Starts two servers on one port number. The number that the first is given may be in use on the
 * second's transport or address, so then both start again.
 */
export async function onOnePort(startFirst, startSecond) {
  for (let attempt = 1;; attempt++) {
    const first = await startFirst(), port = first.port ?? first.addresses[0].port;
    try {
      return { first, second: await startSecond(port), port };
    } catch (error) {
      await first.close();
      if (error.code !== "EADDRINUSE" || attempt === ATTEMPTS) throw error;
    }
  }
}
