import { resolveHost, type Transport } from "../../rpc/address.ts";
import { callOnce, connect } from "../../rpc/connect.ts";
import { withDeadline } from "../../rpc/deadline.ts";
import { RpcError, RpcVersionError } from "../../rpc/errors.ts";
import { findPort, onEitherTransport } from "../../rpc/port-lookup.ts";
import {
  type Mapping,
  PORTMAP,
  PORTMAPPER_PORT,
  PROTOCOL_NUMBERS,
} from "../../rpc/portmap-protocol.ts";
import { readProgramNames } from "../../rpc/program-names.ts";
import type { ProgramId } from "../../rpc/program.ts";
import { MAX_UINT } from "../../rpc/xdr/codec.ts";
import { SysError } from "../../sys/errors.ts";
import { parseArgs, parseCount, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";

const TIMEOUT = 10_000;
/** A server can claim four billion versions. */
const MAX_VERSIONS = 1000;

const PROTOCOL_NAMES: Readonly<Record<number, string>> = {
  [PROTOCOL_NUMBERS.tcp]: "tcp",
  [PROTOCOL_NUMBERS.udp]: "udp",
};

/** What the command line asks for, apart from the operands. */
interface Job extends Context {
  readonly server: string;
  readonly timeout: number;
  readonly json: boolean;
}

/** `underfoot rpcinfo` */
export const command: Command = {
  help: `Usage: underfoot rpcinfo [OPTIONS] -p [HOST]
       underfoot rpcinfo [OPTIONS] -u|-t HOST PROGRAM [VERSION]

Lists or pings the RPC programs of HOST (default: this one), as rpcinfo does.
PROGRAM is a number or a name from /etc/rpc. Without VERSION, each version is pinged.
The exit status is 1 if anything did not answer.

  -p, --programs  list the programs that the portmapper knows
  -u, --udp       call PROGRAM's null procedure over UDP
  -t, --tcp       call PROGRAM's null procedure over TCP
  -n, --port N    with -u or -t: call this port, and do not ask the portmapper
  --timeout MS    how long to wait for each answer (default ${TIMEOUT})
  --json          one JSON object a line
`,

  async run(args: readonly string[], context: Context): Promise<number> {
    const { options, operands } = parseArgs(args, {
      programs: { takes: "flag", short: "p" },
      udp: { takes: "flag", short: "u" },
      tcp: { takes: "flag", short: "t" },
      port: { takes: "value", short: "n" },
      timeout: { takes: "value" },
      json: { takes: "flag" },
    });
    if ([options.programs, options.udp, options.tcp].filter(Boolean).length !== 1) {
      throw new UsageError("give one of -p, -u and -t");
    }
    const [server = "127.0.0.1", program, version] = operands;
    const timeout = parseCount("--timeout", options.timeout ?? String(TIMEOUT));
    const job = { ...context, server, timeout, json: options.json ?? false };
    const port = options.port === undefined ? undefined : parseCount("--port", options.port);
    if (port === 0 || port! > 0xffff) throw new UsageError("--port needs a port from 1 to 65535");
    if (options.programs && (operands.length > 1 || port)) {
      throw new UsageError("-p takes only a host");
    }
    if (!options.programs && (operands.length < 2 || operands.length > 3)) {
      throw new UsageError("-u and -t take a host, a program and perhaps a version");
    }
    try {
      if (options.programs) return await list(job);
      const number = programNumber(context, program);
      const wanted = version === undefined ? undefined : versionNumber(version);
      return await pingVersions(job, options.udp ? "udp" : "tcp", port, number, wanted);
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      if (operands.length > 0) context.output.errorLine(`${server}: ${libcMessage(error)}`);
      else context.output.warn(`can't contact portmapper: ${libcMessage(error)}`);
      return 1;
    }
  },
};

async function list(job: Job): Promise<number> {
  const { backend, output } = job;
  const mappings = await dump(job);
  const named = readProgramNames(backend.files).toReversed();
  const services = new Map(named.map(({ number, names }) => [number, names[0]]));
  if (!job.json) {
    const heading = "   program vers proto   port  service\n";
    output.write(mappings.length > 0 ? heading : "No remote programs registered.\n");
  }
  for (const { program, version, protocol: number, port } of mappings) {
    const protocol = PROTOCOL_NAMES[number] ?? number, service = services.get(program);
    if (job.json) output.json({ program, version, protocol, port, service: service ?? null });
    else {
      const row = pad(program, 10) + pad(version, 5) + pad(protocol, 6) + pad(port, 7);
      output.write(service ? `${row}  ${output.safe(service)}\n` : `${row}\n`);
    }
  }
  return 0;
}

async function pingVersions(
  job: Job,
  transport: Transport,
  givenPort: number | undefined,
  number: number,
  wanted: number | undefined,
): Promise<number> {
  const { backend, timeout } = job;
  const [host] = await resolveHost(backend, job.server);
  const portmapper = { host, port: PORTMAPPER_PORT };
  const lookUp = (program: ProgramId): Promise<number> =>
    inTime(job, (signal: AbortSignal) => {
      return findPort(backend, program, transport, portmapper, signal, { first: "tcp" });
    });
  const ping = async (version: number): Promise<RpcError | undefined> => {
    const program = { number, version, procedures: {} };
    const port = givenPort ?? await lookUp(program);
    const client = await connect(backend, program, { host, port, transport, timeout });
    return await client.ping().then(() => undefined, (error: RpcError) => error)
      .finally(() => client.close());
  };

  let low = wanted ?? 0, high = low;
  if (wanted === undefined) {
    // Asked for a version that it lacks, a server replies with those it has.
    const mismatch = await ping(0) ?? await ping(MAX_UINT);
    if (mismatch instanceof RpcVersionError) ({ low, high } = mismatch);
    else if (mismatch) return show(job, number, 0, mismatch);
    if (high < low) return show(job, number, 0, mismatch);
  }
  let status = 0;
  for (let version = low; version <= high; version++) {
    if (version - low === MAX_VERSIONS) {
      throw new Error(`stopped after ${MAX_VERSIONS} of the versions ${low} to ${high}`);
    }
    status |= show(job, number, version, await ping(version));
  }
  return status;
}

/** Asks over TCP first, where every runtime can tell at once that nothing listens. */
function dump(job: Job): Promise<Mapping[]> {
  const { backend } = job, target = { host: job.server, port: PORTMAPPER_PORT, timeout: Infinity };
  const ask = (transport: Transport, signal: AbortSignal): Promise<Mapping[]> =>
    callOnce(backend, PORTMAP, "dump", undefined, { ...target, transport, signal });
  return inTime(job, (signal: AbortSignal) => onEitherTransport(backend, "tcp", signal, ask));
}

function inTime<T>(job: Job, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  return withDeadline(job.backend.clock, job.timeout, undefined, work);
}

function show({ output, json }: Job, program: number, version: number, error?: RpcError): number {
  if (json) output.json({ program, version, ready: !error, error: error?.code });
  else {
    if (error) output.warn(libcMessage(error));
    const state = error ? "is not available" : "ready and waiting";
    output.write(`program ${program} version ${version} ${state}\n`);
  }
  output.flush();
  return error ? 1 : 0;
}

/** The error in the words of the C library, which names neither the system call nor the address. */
function libcMessage({ code, cause, message }: RpcError): string {
  if (code === "RPC_PMAPFAILURE" && cause instanceof RpcError) return libcMessage(cause);
  if (!(cause instanceof SysError)) return message;
  const words = message.split(";")[0];
  if (code === "RPC_UNKNOWNHOST") return words;
  if (cause.syscall === "connect") return `RPC: Remote system error - ${cause.reason}`;
  return `${words}; errno = ${cause.reason}`;
}

function programNumber({ backend }: Context, word: string): number {
  if (isUint(word)) return Number(word);
  const found = readProgramNames(backend.files).find(({ names }) => names.includes(word));
  if (!found) throw new Error(`${word} is unknown service`);
  return found.number;
}

function versionNumber(word: string): number {
  if (isUint(word)) return Number(word);
  throw new Error(`${word} is illegal version number`);
}

function isUint(word: string): boolean {
  return /^\d+$/.test(word) && Number(word) <= MAX_UINT;
}

function pad(value: string | number, width: number): string {
  return String(value).padStart(width);
}
