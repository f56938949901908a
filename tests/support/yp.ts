// NIS servers and clients on loopback, all closed by `closeAll`.

import * as assert from "uvu/assert";
import { serveYp, YpClient } from "../../mod.ts";
import { createServer } from "../../src/rpc/server.ts";
import { UPDATING_YPSERV } from "../../src/yp/push.ts";
import { backend } from "./env.ts";
import { rejected } from "./failure.ts";

export const DOMAIN = "example.test";
/** Given outright, so that no test depends on the machine's. */
const NICKNAMES = { passwd: "passwd.byname", aliases: "mail.aliases" };

const opened = [];

export function closeLater<T>(closable: T) {
  opened.push(closable);
  return closable;
}

/** For `test.after.each`. */
export async function closeAll() {
  for (const closable of opened.splice(0).reverse()) await closable.close();
}

export function clientOf(servers: { address: string }[], options = {}) {
  const defaults = { domain: DOMAIN, nicknames: NICKNAMES, timeout: 60_000 };
  const addresses = servers.map(({ address }) => address);
  return closeLater(new YpClient({ ...defaults, servers: addresses, ...options }));
}

export async function serverOf(maps, options = {}) {
  return closeLater(await serveYp({ domain: DOMAIN, maps, ...options }));
}

/** A client of a new server that has `maps`. */
export async function served(maps, options = {}) {
  return clientOf([await serverOf(maps, options)]);
}

/** A server that claims every domain, and otherwise does as `handlers` say. */
export async function scripted(handlers, where = {}) {
  const server = createServer(backend, { duplicateCacheSize: 0 });
  await server.register(UPDATING_YPSERV, { domain: () => true, ...handlers });
  const { host, port } = await server.listen(where);
  return closeLater({
    address: `${host}:${port}`,
    port,
    close: () => server.close({ timeout: 0 }),
  });
}

/** The error that `action` ends in, which has to be of `Class`. */
export async function failure(Class, action) {
  const error = await rejected(action);
  assert.instance(error, Class, `Expected ${Class.name}, got ${error.name}: ${error.message}`);
  return error;
}

export const row = (key: string, value = key) => ({ status: 1, key, value });
export const status = (status: number) => ({ status, key: "", value: "" });

/** The value of `key`, or nothing if there is no such key or map. */
export const valueOf = (yp, map: string, key: string) =>
  yp.match(map, key).catch((error) => {
    if (error.code !== "YPERR_KEY" && error.code !== "YPERR_MAP") throw error;
  });
