// The command that becomes wasmtime, by way of a shell if mounts or its own pid are needed first.

import { ownIdentity } from "../../src/lock/snapshot.ts";
import type { Cmd, Command } from "../../src/process/command.ts";
import type { Backend } from "../../src/sys/backend.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { identityOf } from "../../src/sys/file-info.ts";
import { CWD, type Fd } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import { withFile } from "../../src/sys/read-file.ts";
import { type Launch, LAUNCH_VARIABLE, PROCESS_VARIABLE } from "../../wasm/component/launch.ts";
import { isPermitted } from "../host.ts";
import { terminal } from "../terminal.ts";
import { protect } from "./read-only.ts";
import type { Grant, Settings } from "./settings.ts";
import { runArguments, withoutOptions } from "./wasmtime.ts";

const SHELL = "/bin/sh";
/** The shell becomes wasmtime, so this is wasmtime's pid and start time. */
const IDENTIFY = `read -r stat </proc/$$/stat
  identify() { export ${PROCESS_VARIABLE}="$$ \${20}"; }; identify \${stat##*) }`;

/** What to run. */
export interface Program {
  readonly wasmtime: string;
  readonly compiled: string;
  /** It was built by this version, and so reads its variables from the `Launch`. */
  readonly isOwn: boolean;
}

/** The command for the run `id`. */
export function startCommand(
  backend: Backend,
  cmd: Cmd,
  { wasmtime, compiled, isOwn }: Program,
  settings: Settings,
  id: string,
): Command {
  const { grants, capture, env } = settings;
  const machine = grants.some(({ readOnly }: Grant) => !readOnly)
    ? machineOf(backend, wasmtime)
    : undefined;
  const launch: Launch = {
    id,
    env: isOwn ? env : {},
    joinsOutput: !capture && hasOneOutput(backend),
    errorsOnTerminal: !capture && terminal.isTerminal(2),
    machine,
  };
  const variables = Object.entries(isOwn ? {} : env).map(([name, value]: [string, string]) => {
    return backend.process.env(name) === value ? name : `${name}=${value}`;
  });
  variables.push(LAUNCH_VARIABLE, ...machine ? [PROCESS_VARIABLE] : []);
  let argv = [wasmtime, ...runArguments(compiled, settings, variables)];

  const protection = grants.some(({ readOnly }: Grant) => readOnly)
    ? protect(backend, grants, id)
    : undefined;
  if (machine || protection) {
    const { beforeShell = [], script = "", beforeWasmtime = [] } = protection ?? {};
    const lines = `${machine ? IDENTIFY : ""}\n${script}\nexec "$@"`;
    argv = [...beforeShell, SHELL, "-c", lines, "sh", ...beforeWasmtime, ...argv];
  }
  const command = cmd(argv).with({
    cwd: settings.startIn,
    env: { [LAUNCH_VARIABLE]: JSON.stringify(launch) },
  });
  return withoutOptions(backend, command);
}

/** Nothing unless the script's lock files can name wasmtime's process, as their holder. */
function machineOf(backend: Backend, wasmtime: string): Launch["machine"] {
  const { host, boot, namespaces } = ownIdentity(backend);
  if (!boot || !namespaces || !isPermitted({ name: "run" })) return undefined;
  // A wrapper script could die and leave the real wasmtime running.
  const isDirect = startsWith(backend, wasmtime, "\x7fELF") &&
    startsWith(backend, SHELL, "\x7fELF");
  return isDirect ? { host, boot, namespaces } : undefined;
}

/** Whether the file at `path` can be read, and starts with `magic`, which is ASCII. */
export function startsWith({ files }: Backend, path: string, magic: string): boolean {
  const start = new Uint8Array(magic.length);
  ifPossible(() => withFile(files, CWD, path, (fd: Fd) => files.read(fd, start)));
  return decodeName(start) === magic;
}

function hasOneOutput({ files }: Backend): boolean {
  const [output, errors] = ["/dev/fd/1", "/dev/fd/2"]
    .map((path: string) => ifPossible(() => identityOf(files.stat(CWD, path, true))));
  return output ? output === errors : terminal.isTerminal(1) && terminal.isTerminal(2);
}
