// Watches a listener for a lack of descriptors. No runtime tells when accept(2) fails with EMFILE:
// Node drops the connection, Bun tries again, and Deno never accepts another unless it is woken.

import type { Server } from "node:net";
import type { Backend } from "../../src/sys/backend.ts";
import { hasCode, SysError } from "../../src/sys/errors.ts";
import { CWD, type Files, namesAt } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import type { ListenEvents } from "../../src/sys/net.ts";
import { ROOT, systemPath } from "../../src/sys/path.ts";
import { readFile } from "../../src/sys/read-file.ts";
import { isPermitted, RUNTIME } from "../host.ts";
import { hasNetAccess, toSysError } from "./errors.ts";

/** In milliseconds: between checks, and from a connection to the next check. */
const INTERVAL = 1000, DELAY_AFTER_ACCEPT = 20;
/** The descriptors to leave to the rest of the program, or an eighth of the limit if that is less. */
const RESERVE = 64;
/** The default of node:net. */
const BACKLOG = 511;
const EXHAUSTED = ["EMFILE", "ENFILE"];

/** Deno's handle of a listener. It is private, so one without `accept` is left alone. */
interface DenoHandle {
  readonly accept?: unknown;
  listen(backlog: number): number;
  writeUtf8String(request: object, text: string): number;
}

/** Checks a listening server until it is stopped. */
export class AcceptMonitor {
  readonly #backend: Backend;
  readonly #server: Server;
  readonly #events: ListenEvents | undefined;
  #cancel = (): void => {};
  #isCheckSoon = false;
  /** How many more connections can be accepted before descriptors are counted again. */
  #allowance = 0;
  #reportedAt = -Infinity;

  constructor(backend: Backend, server: Server, events: ListenEvents | undefined) {
    this.#backend = backend;
    this.#server = server;
    this.#events = events;
    this.#checkAfter(INTERVAL);
  }

  /** To be called for each connection. True if few descriptors are left. */
  onAccept(): boolean {
    if (!this.#isCheckSoon) this.#checkAfter(DELAY_AFTER_ACCEPT);
    if (this.#allowance-- > 0) return false;
    const { procFiles, files } = this.#backend, spare = spareDescriptors(procFiles ?? files);
    // The rest of the program opens some too.
    this.#allowance = Math.floor(spare / 4);
    if (spare >= 0) return false;
    this.report(shortage("Few descriptors are left, so idle connections are being closed"));
    return true;
  }

  /** Passes on at most one error a second. */
  report(error: SysError): void {
    const now = this.#backend.clock.monotonic();
    if (now - this.#reportedAt < INTERVAL) return;
    this.#reportedAt = now;
    this.#events?.onError(error);
  }

  stop(): void {
    this.#cancel();
  }

  #checkAfter(delay: number): void {
    this.#cancel();
    this.#isCheckSoon = delay === DELAY_AFTER_ACCEPT;
    if (!this.#server.listening) return;
    this.#cancel = this.#backend.clock.setTimer(() => this.#check(), delay, false);
  }

  #check(): void {
    if (!this.#isCheckSoon) this.#allowance = 0;
    if (this.#isExhausted()) {
      this.report(shortage("No descriptor is left, so idle connections are being closed"));
      this.#events?.onExhausted();
    }
    if (RUNTIME === "deno") wakeOnDeno(this.#server);
    this.#checkAfter(INTERVAL);
  }

  /** Makes a call that needs a descriptor. On Deno, only the server's own address is sure to be permitted. */
  #isExhausted(): boolean {
    const { procFiles, files } = this.#backend, address = this.#server.address();
    try {
      if (RUNTIME !== "deno" || procFiles) {
        files.close((procFiles ?? files).openDir(CWD, ROOT, true).fd);
      } else if (typeof address === "string") {
        if (isPermitted({ name: "read", path: address })) Deno.openSync(address).close();
      } else if (address?.port) {
        const { address: hostname, port } = address;
        if (hasNetAccess({ host: hostname, port })) Deno.listen({ hostname, port }).close();
      }
      return false;
    } catch (error) {
      return hasCode(toSysError(error, "accept"), ...EXHAUSTED);
    }
  }
}

/** Has Deno poll a listener again. No public call does that, and neither of these does anything else. */
function wakeOnDeno(server: Server): void {
  const handle = (server as { _handle?: DenoHandle })._handle;
  // A Unix socket refuses to listen twice.
  if (handle?.accept && handle.listen(BACKLOG) !== 0) {
    handle.writeUtf8String({ oncomplete() {} }, "");
  }
}

function shortage(reason: string): SysError {
  return new SysError("EMFILE", "accept", undefined, reason);
}

/** How many more the process can open before it is down to its reserve; Infinity if that is not known. */
function spareDescriptors(files: Files): number {
  try {
    const limits = decodeName(readFile(files, CWD, systemPath("/proc/self/limits"), 2 ** 16));
    const limit = Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Infinity);
    return limit - Math.min(RESERVE, limit / 8) - countOpen(files);
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    return hasCode(error, ...EXHAUSTED) ? -1 : Infinity;
  }
}

function countOpen(files: Files): number {
  // Linux 6.2 and later give the number as the directory's size.
  return files.stat(CWD, "/proc/self/fd", true).size ||
    namesAt(files, "/proc/self/fd").length;
}
