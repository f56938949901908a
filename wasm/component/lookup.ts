import { SysError } from "../../src/sys/errors.ts";
import { formatIp, parseIp } from "../../src/sys/ip.ts";
import { encodeName } from "../../src/sys/names.ts";
import { wasiCodeOf } from "./errors.ts";
import { instanceNetwork, Lifetime } from "./socket.ts";
import { wasi } from "./wasi.ts";

/** What wasmtime answers when it was not told to allow look-ups. */
const REFUSALS = ["permanent-resolver-failure", "access-denied"];

/** The addresses of a host name; an address resolves to itself. */
export async function lookup(host: string): Promise<string[]> {
  if (parseIp(host.replace(/%\d+$/, ""))) return [host];
  const lifetime = new Lifetime(), found = new Set<string>();
  let hint = "";
  try {
    // Half a surrogate pair would trap.
    const name = new TextDecoder().decode(encodeName(host));
    const answers = lifetime.own(wasi.resolveAddresses(instanceNetwork(), name));
    const answered = lifetime.subscribe(answers);
    for (let ip; (ip = await lifetime.complete(answered, () => answers.resolveNextAddress()));) {
      found.add(formatIp(ip.val));
    }
  } catch (error) {
    const code = wasiCodeOf(error);
    if (code === undefined) throw error;
    if (REFUSALS.includes(code)) {
      hint = " (names need --net, or wasmtime's -S allow-ip-name-lookup)";
    }
  } finally {
    lifetime.close();
  }
  if (found.size > 0) return [...found];
  throw new SysError("ENOTFOUND", "getaddrinfo", undefined, `Unknown host ${host}${hint}`);
}
