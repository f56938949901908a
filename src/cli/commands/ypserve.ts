import { systemPath } from "../../sys/path.ts";
import { copyServeOptions, formatServer } from "../../yp/arguments.ts";
import { machineDomain } from "../../yp/config.ts";
import { describeError } from "../../yp/reloader.ts";
import { type Checked, checkSources, serveYp } from "../../yp/server.ts";
import { parseArgs, parseCount, parsePath, parseSeconds, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import type { Output } from "../output.ts";

const FALLBACK_DOMAIN = "underfoot";
const SYSTEM_SECURENETS = "/var/yp/securenets";

/** `underfoot ypserve` */
export const command: Command = {
  help: `Usage: underfoot ypserve [OPTIONS] DIR

Serves the text files of DIR as NIS maps until it is stopped, and reloads those that change. passwd,
group, hosts, services, netgroup and the other sources of Debian's NIS Makefile make their usual
maps. Any other file is the map of its name, with a key and a value on each line. shadow is served
only to callers on a port below 1024. Copies of sources are skipped, and except on loopback, so are
other files that are not world-readable. SIGINT, SIGTERM and (unless under nohup) SIGHUP stop it.

Unlike that Makefile, it lower-cases aliases, keeps values over 1,024 bytes, lists hosts like ::1 by
name unless that hides another address, and ends the keys of netgroup, automount and alias files at
the first word or colon. Output of makedbm -u keeps its master and order number; other maps take the
file's modification time. Files may have any line ends, and a byte-order mark for UTF-8 or UTF-16.

  -d, --domain NAME  the domain (default: the machine's, else "${FALLBACK_DOMAIN}")
  --host ADDRESS     listen on this address (default 127.0.0.1)
  -p, --port N       listen on this port (default: any free one)
  --register         register with rpcbind, so that clients need not know the port
  --portmapper       run a portmapper on port 111 too, for a machine with no rpcbind
  --min-id N         leave out users and groups with lower ids (default 0)
  --master NAME      the master server that the maps name (default: this machine)
  --protect MAP      serve this map as shadow is served; may be repeated
  --include NAME     serve this file of DIR although it would be skipped; may be repeated
  --securenets FILE  the hosts to answer (default: DIR/securenets, else ${SYSTEM_SECURENETS})
  --check            only print every warning and error in DIR; the status is 1 after an error
  --no-watch         reload only when asked, as by makedbm -c
  --follow HOST      be a replica of the server HOST[:PORT], and keep the copy in DIR
  --poll SECONDS     with --follow, the time between checks for new maps (default 15)
  --json             once it listens, print {"domain", "host", "port", "maps"}
`,

  async run(args: readonly string[], { output, host: system }: Context): Promise<void> {
    const { options, operands } = parseArgs(args, {
      domain: { takes: "value", short: "d" },
      host: { takes: "value" },
      port: { takes: "value", short: "p" },
      register: { takes: "flag" },
      portmapper: { takes: "flag" },
      "min-id": { takes: "value" },
      master: { takes: "value" },
      protect: { takes: "values" },
      include: { takes: "values" },
      securenets: { takes: "value" },
      check: { takes: "flag" },
      "no-watch": { takes: "flag" },
      follow: { takes: "value" },
      poll: { takes: "value" },
      json: { takes: "flag" },
    });
    if (operands.length !== 1) throw new UsageError("give one directory");
    if (options.check && options.follow !== undefined) {
      throw new UsageError("--check reads source files, and a replica has none");
    }
    const backend = await system.serverBackend(), minId = options["min-id"];
    const serveOptions = copyServeOptions({
      ...options,
      domain: options.domain ?? machineDomain(backend) ?? FALLBACK_DOMAIN,
      directory: parsePath(operands[0]),
      minId: minId === undefined ? undefined : parseCount("--min-id", minId),
      port: options.port === undefined ? undefined : parseCount("--port", options.port),
      watch: options["no-watch"] && false,
      pollInterval: parseSeconds("--poll", options.poll),
      log: (message: string): void => output.warn(message),
    });
    const files = {
      securenets: options.securenets && parsePath(options.securenets),
      systemSecurenets: systemPath(SYSTEM_SECURENETS),
    };
    if (options.check) {
      return report(await checkSources(backend, serveOptions, files), output, options.json);
    }
    const server = await serveYp(backend, serveOptions, files);
    const interrupted = system.interrupted?.();
    try {
      const { domain, host, port, maps } = server, address = formatServer(server);
      const served = `Serving domain ${domain} on ${address}: ${maps.join(" ") || "no maps"}`;
      for (const warning of server.warnings) output.warn(warning);
      if (options.json) output.json({ domain, host, port, maps });
      else output.write(output.safe(served) + "\n");
      output.flush();
      await (interrupted ?? server.closed);
    } finally {
      await server.close();
    }
  },
};

function report({ maps, warnings, errors }: Checked, output: Output, json = false): void {
  const faults = errors.map(describeError);
  output.failed = faults.length > 0;
  if (json) return output.json({ maps, warnings, errors: faults });
  for (const warning of warnings) output.warn(`warning: ${warning}`);
  for (const fault of faults) output.warn(`error: ${fault}`);
  const count = (noun: string, { length }: readonly string[]): string => {
    return `${length} ${noun}${length === 1 ? "" : "s"}`;
  };
  output.write(`${count("map", maps)}, ${count("warning", warnings)}, ${count("error", faults)}\n`);
}
