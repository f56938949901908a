import { hasCode, UnsupportedError } from "../sys/errors.ts";
import type { Address, UdpOptions, UdpSocket } from "../sys/net.ts";
import { duration } from "../sys/validate.ts";
import { checkPort, isIPv6, resolveHost, sourceFor } from "./address.ts";
import { type BroadcastRoute, routesToAllNetworks } from "./broadcast-routes.ts";
import {
  type Auth,
  credentialsFor,
  decodeReply,
  encodeCall,
  randomXid,
  replyXid,
} from "./call-codec.ts";
import type { CallArguments } from "./client-types.ts";
import { checkInterval } from "./client.ts";
import { causedBy } from "./errors.ts";
import type { RpcBackend } from "./backend.ts";
import { MAX_UDP_PAYLOAD } from "./limits.ts";
import { parseAddress, PORTMAP, PORTMAPPER_PORT, RPCBIND } from "./portmap-protocol.ts";
import { procedureOf, type Procedures, type Program, type ResultOf } from "./program.ts";
import { type Codec, encode } from "./xdr/codec.ts";
import { XdrReader } from "./xdr/reader.ts";

/** Whom a broadcast asks, and for how long. */
export interface BroadcastOptions {
  /**
   * Broadcast, multicast or ordinary addresses. Default: every connected IPv4 network, but not
   * loopback or tunnels. Listing those takes `--allow-sys=networkInterfaces` on Deno. Without that,
   * or if there is none, the call goes to 255.255.255.255 on one interface.
   */
  readonly addresses?: readonly string[];
  /** Call servers on this port directly, and not through their hosts' portmappers. */
  readonly port?: number;
  /** Where the portmappers listen. Default 111. */
  readonly portmapperPort?: number;
  /** The credentials of the call. Default `"none"`. */
  readonly auth?: Auth;
  /** Milliseconds to wait for replies. Default 5,000. */
  readonly timeout?: number;
  /** Milliseconds until the call is sent again. It doubles each time. Default 1,000. */
  readonly retryInterval?: number;
  /** Makes the iteration throw the signal's reason. */
  readonly signal?: AbortSignal;
}

/** One answer to a broadcast, or to a call through a portmapper. */
export interface IndirectReply<T> {
  /** The host that answered, and the UDP port of the program there. */
  readonly from: Address;
  /** What the procedure returned. */
  readonly result: T;
}

/** Replies from more servers than this are ignored. */
const MAX_RESPONDERS = 4096;

/** One form of the call: what to send, and how to read the answers. */
interface Question {
  readonly message: Uint8Array;
  read(reply: Uint8Array, from: Address): IndirectReply<unknown>;
}

/** Calls a procedure on every server that hears it, and yields each one's first good reply. */
export async function* broadcast<P extends Procedures, Name extends keyof P & string>(
  backend: RpcBackend,
  program: Program<P>,
  name: Name,
  ...[args, options = {}]: CallArguments<P[Name], BroadcastOptions>
): AsyncGenerator<IndirectReply<ResultOf<P[Name]>>, void, undefined> {
  const { clock } = backend, { signal, addresses } = options;
  const deadline = clock.monotonic() + duration("timeout", options.timeout ?? 5000);
  let interval = checkInterval(options.retryInterval ?? 1000);
  if (addresses !== undefined && (!Array.isArray(addresses) || addresses.length === 0)) {
    throw new RangeError("addresses must be an array of at least one address");
  }
  const port = options.port === undefined
    ? checkPort("portmapperPort", options.portmapperPort ?? PORTMAPPER_PORT, 1)
    : checkPort("port", options.port, 1);
  const xid = randomXid(backend.process), seen = new Set<string>();
  const replies: IndirectReply<unknown>[] = [];
  const targets: { socket: UdpSocket; message: Uint8Array; to: Address }[] = [];
  const failures = new Map<number, Error>();
  let wake = (): void => {};
  const abort = (): void => wake();

  const receive = (question: Question, message: Uint8Array, sender: Address): void => {
    if (replyXid(message) !== xid || seen.size >= MAX_RESPONDERS) return;
    try {
      const reply = question.read(message, sender), key = `${reply.from.host} ${reply.from.port}`;
      if (!seen.has(key)) replies.push(reply);
      seen.add(key);
      wake();
    } catch {
      // One server's refusal or invalid reply says nothing about the others.
    }
  };

  signal?.addEventListener("abort", abort);
  try {
    const routes = addresses
      ? await routesTo(backend, addresses, signal)
      : await routesToAllNetworks(backend.net, port);
    for (const [index, { source, destination }] of routes.entries()) {
      const ipv6 = isIPv6(destination);
      const question = questionFor(backend, xid, program, name, args, options, ipv6);
      const onError = (error: Error): void => {
        const isUnsupported = error instanceof UnsupportedError;
        failures.set(index, isUnsupported ? error : causedBy("RPC_CANTSEND", error));
        wake();
      };
      const socket = await openSocket(backend, {
        local: { host: source, port: 0 },
        broadcast: !ipv6,
        onMessage: (message: Uint8Array, from: Address) => receive(question, message, from),
        onError,
      }).catch(onError);
      if (!socket) continue;
      socket.keepAlive(false);
      targets.push({ socket, message: question.message, to: { host: destination, port } });
    }
    for (let sendAt = 0;;) {
      signal?.throwIfAborted();
      const now = clock.monotonic();
      if (replies.length > 0) yield replies.shift() as IndirectReply<ResultOf<P[Name]>>;
      else if (failures.size === routes.length) throw failures.get(0);
      else if (now >= deadline) return;
      else if (now >= sendAt) {
        for (const { socket, message, to } of targets) socket.send(message, to);
        sendAt = now + interval;
        interval *= 2;
      } else {
        await new Promise<void>((resolve): void => {
          const cancel = clock.setTimer(resolve, Math.ceil(Math.min(sendAt, deadline) - now), true);
          wake = (): void => (cancel(), resolve());
        });
      }
    }
  } finally {
    signal?.removeEventListener("abort", abort);
    for (const { socket } of targets) socket.close();
  }
}

async function routesTo(
  backend: RpcBackend,
  addresses: readonly string[],
  signal: AbortSignal | undefined,
): Promise<BroadcastRoute[]> {
  const routes: BroadcastRoute[] = [];
  for (const written of addresses) {
    const [destination] = await resolveHost(backend, written, signal);
    routes.push({ source: sourceFor(destination), destination });
  }
  return routes;
}

async function openSocket({ net }: RpcBackend, options: UdpOptions): Promise<UdpSocket> {
  try {
    return await net.udp(options);
  } catch (error) {
    if (!(error instanceof UnsupportedError)) throw error;
    // Without broadcasts, ordinary addresses can still be asked; the kernel refuses the others.
    const onError = (failure: Error) =>
      options.onError(hasCode(failure, "EACCES") ? error : failure);
    return await net.udp({ ...options, broadcast: false, onError });
  }
}

function questionFor(
  { process }: RpcBackend,
  xid: number,
  program: Program,
  name: string,
  args: unknown,
  options: BroadcastOptions,
  ipv6: boolean,
): Question {
  const procedure = procedureOf(program, name), credentials = credentialsFor(process, options.auth);
  if (options.port !== undefined) {
    return {
      message: encodeCall(xid, program, procedure, credentials, args, MAX_UDP_PAYLOAD),
      read: (reply, from) => ({ from, result: decodeReply(reply, procedure.result) }),
    };
  }
  const via = ipv6 ? RPCBIND : PORTMAP, { callIt } = via.procedures;
  const wrapped = wrapCall(program, name, args);
  return {
    message: encodeCall(xid, via, callIt, credentials, wrapped, MAX_UDP_PAYLOAD),
    read(reply: Uint8Array, { host }: Address): IndirectReply<unknown> {
      const answer = decodeReply<{ result: Uint8Array } & ({ port: number } | { address: string })>(
        reply,
        callIt.result,
      );
      const { port } = "port" in answer ? answer : parseAddress(answer.address);
      return { from: { host, port }, result: unwrapResult(procedure.result, answer.result) };
    },
  };
}

/** The argument of CALLIT for a call of `name`. */
function wrapCall(
  program: Program,
  name: string,
  args: unknown,
): { program: number; version: number; procedure: number; args: Uint8Array } {
  const { number: procedure, args: codec } = procedureOf(program, name);
  try {
    return {
      program: program.number,
      version: program.version,
      procedure,
      args: encode(codec, args),
    };
  } catch (error) {
    throw causedBy("RPC_CANTENCODEARGS", error);
  }
}

/** The result inside a reply to CALLIT. */
function unwrapResult<T>(codec: Codec<T>, bytes: Uint8Array): T {
  try {
    return codec.read(new XdrReader(bytes));
  } catch (error) {
    throw causedBy("RPC_CANTDECODERES", error);
  }
}
