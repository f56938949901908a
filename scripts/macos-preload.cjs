// @ts-nocheck: it replaces what the types call read-only.
// Makes Node or Bun on Linux answer as on macOS, in Workers too:
//
//   - the platform's name, and the numbers of errors
//   - in node:fs: no /proc, paths of under 1,024 bytes, only UTF-8 in a new name, EPERM for
//     unlinking a directory, and a `link` that follows a symbolic link
//   - below a directory named *.apfs, names that ignore case and normalisation
//   - a recursive `fs.watch` that is like FSEvents: it goes by path, starts late, tells late, and
//     names neither the watched directory nor what is in a moved one. It never drops events
//
// /proc stays mounted, because Bun's realpath, /dev/fd and ps need it here and work on macOS.

const { Buffer, isUtf8 } = require("node:buffer");
const { EventEmitter } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const process = require("node:process");
const { fileURLToPath } = require("node:url");
const util = require("node:util");
const threads = require("node:worker_threads");

const PATH_MAX = 1024;
/** From <sys/errno.h>, in order from 35. Up to 34 only EAGAIN and EDEADLK differ from Linux. */
const FROM_35 = `EAGAIN EINPROGRESS EALREADY ENOTSOCK EDESTADDRREQ EMSGSIZE EPROTOTYPE ENOPROTOOPT
  EPROTONOSUPPORT ESOCKTNOSUPPORT ENOTSUP EPFNOSUPPORT EAFNOSUPPORT EADDRINUSE EADDRNOTAVAIL ENETDOWN
  ENETUNREACH ENETRESET ECONNABORTED ECONNRESET ENOBUFS EISCONN ENOTCONN ESHUTDOWN ETOOMANYREFS
  ETIMEDOUT ECONNREFUSED ELOOP ENAMETOOLONG EHOSTDOWN EHOSTUNREACH ENOTEMPTY EPROCLIM EUSERS EDQUOT
  ESTALE EREMOTE EBADRPC ERPCMISMATCH EPROGUNAVAIL EPROGMISMATCH EPROCUNAVAIL ENOLCK ENOSYS EFTYPE
  EAUTH ENEEDAUTH EPWROFF EDEVERR EOVERFLOW EBADEXEC EBADARCH ESHLIBVERS EBADMACHO ECANCELED EIDRM
  ENOMSG EILSEQ ENOATTR EBADMSG EMULTIHOP ENODATA ENOLINK ENOSR ENOSTR EPROTO ETIME EOPNOTSUPP`;
const ERRNO = {
  ...os.constants.errno,
  EDEADLK: 11,
  EWOULDBLOCK: 35,
  ...Object.fromEntries(FROM_35.split(/\s+/).map((code, index) => [code, 35 + index])),
};
/** The calls whose first argument is a path. */
const ON_ONE_PATH = `access appendFile chmod chown lchown lstat lutimes mkdir open opendir readdir
  readFile readlink realpath rmdir stat statfs truncate unlink utimes writeFile`.split(/\s+/);
const ON_TWO_PATHS = ["copyFile", "link", "rename", "symlink"];
/** In milliseconds. */
const WATCH_LATENCY = 20;
const real = { ...fs };

function failure(code, syscall, path) {
  const error = new Error(`${code}: ${syscall} '${path}'`);
  return Object.assign(error, { code, errno: -ERRNO[code], syscall, path: String(path) });
}

function renumbered(error) {
  if (error?.errno && error.code in ERRNO) error.errno = -ERRNO[error.code];
  return error;
}

function orUndefined(call) {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** `path` with each name below a *.apfs spelled as it is on the disk. */
function asStored(path) {
  const isInside = /\.apfs(\/|$)/;
  const above = path.startsWith("/") ? "" : orUndefined(() => process.cwd());
  if (!isInside.test(`${above}/${path}`)) return path;
  const fold = (name) => name.normalize("NFD").toUpperCase().toLowerCase();
  const names = path.split("/");
  for (const [index, name] of names.entries()) {
    const parent = names.slice(0, index).map((name) => `${name}/`).join("");
    if (!isInside.test(`${above}/${parent}`)) continue;
    const entries = orUndefined(() => real.readdirSync(parent || "."));
    names[index] = entries?.find((entry) => fold(entry) === fold(name)) ?? name;
  }
  return names.join("/");
}

function translatePath(call, given, creates) {
  const path = given instanceof URL ? fileURLToPath(given) : given;
  if (typeof path !== "string" && !(path instanceof Uint8Array)) return path;
  const bytes = Buffer.from(path), text = bytes.toString();
  if (bytes.length >= PATH_MAX) throw failure("ENAMETOOLONG", call, text);
  if (/^\/+proc(\/|$)/.test(text)) throw failure("ENOENT", call, text);
  if (!isUtf8(bytes)) throw failure(creates ? "EILSEQ" : "ENOENT", call, text);
  const stored = asStored(text);
  return stored === text ? path : stored;
}

/** The arguments that get macOS's answer from Linux. Throws where only macOS would refuse. */
function translate(call, [first, second, ...rest]) {
  if (ON_ONE_PATH.includes(call)) {
    const creates = call === "open"
      ? /[wa]/.test(second ?? "") || (second & fs.constants.O_CREAT) !== 0
      : /^(mkdir|writeFile|appendFile)$/.test(call);
    first = translatePath(call, first, creates);
    if (call === "unlink" && orUndefined(() => real.lstatSync(first))?.isDirectory()) {
      throw failure("EPERM", call, first);
    }
    return [first, second, ...rest];
  }
  if (call !== "symlink") first = translatePath(call, first, false);
  else if (Buffer.byteLength(first) >= PATH_MAX) throw failure("ENAMETOOLONG", call, first);
  if (call === "link" && orUndefined(() => real.lstatSync(first))?.isSymbolicLink()) {
    first = real.realpathSync(first);
  }
  const target = translatePath(call, second, true);
  // A rename to another spelling of the same name changes the spelling.
  if (call !== "rename" || target !== first) return [first, target, ...rest];
  return [first, String(first).replace(/[^/]*$/, () => /[^/]*$/.exec(second)[0]), ...rest];
}

function replace(owner, name, body) {
  const original = owner[name];
  if (original) owner[name] = Object.assign((...args) => body(original, args), original);
}

function imitateFiles() {
  for (const call of [...ON_ONE_PATH, ...ON_TWO_PATHS]) {
    const translated = (args) => translate(call, args).slice(0, args.length);
    const blocking = (original, args) => {
      try {
        return original(...translated(args));
      } catch (error) {
        if (error.code === "ENOENT" && args[1]?.throwIfNoEntry === false) return undefined;
        throw renumbered(error);
      }
    };
    replace(fs, `${call}Sync`, blocking);
    replace(fs[`${call}Sync`], "native", blocking);
    replace(fs.promises, call, async (original, args) => {
      try {
        return await original(...translated(args));
      } catch (error) {
        throw renumbered(error);
      }
    });
  }
  replace(fs, "existsSync", (original, [path]) => {
    return orUndefined(() => original(translatePath("access", path, false))) ?? false;
  });
  for (
    const call of ["close", "fchmod", "fchown", "fstat", "fsync", "ftruncate", "read", "write"]
  ) {
    replace(fs, `${call}Sync`, (original, args) => {
      try {
        return original(...args);
      } catch (error) {
        throw renumbered(error);
      }
    });
  }
}

/** For each entry of a directory: which file it is, its state, and its own entries. */
function snapshot(root, prefix, onDirectory) {
  const entries = new Map();
  onDirectory(prefix);
  for (const name of orUndefined(() => real.readdirSync(root + prefix)) ?? []) {
    const info = orUndefined(() => real.lstatSync(root + prefix + name, { bigint: true }));
    if (!info) continue;
    entries.set(name, {
      id: `${info.ino} ${info.birthtimeNs} ${info.isDirectory()}`,
      state: info.isDirectory() ? info.mode : `${info.size} ${info.mtimeNs} ${info.ctimeNs}`,
      inner: info.isDirectory() ? snapshot(root, `${prefix}${name}/`, onDirectory) : undefined,
    });
  }
  return entries;
}

function* eventsBetween(before, after, prefix = "") {
  for (const name of new Set([...before.keys(), ...after.keys()])) {
    const old = before.get(name), now = after.get(name);
    if (old?.id !== now?.id) yield ["rename", prefix + name];
    else {
      if (old.state !== now.state) yield ["change", prefix + name];
      if (now.inner) yield* eventsBetween(old.inner, now.inner, `${prefix}${name}/`);
    }
  }
}

function imitateWatch() {
  replace(fs, "watch", (original, [path, options, listener]) => {
    if (!options?.recursive) return original(path, options, listener);
    const root = `${fs.realpathSync(path)}/`, watcher = new EventEmitter(), watches = [];
    let known, events = [], timer = setTimeout(compare, WATCH_LATENCY);
    // Snapshots alone would miss what comes and goes between two of them.
    function watchNames(prefix) {
      const note = (kind, name) => kind === "rename" && name && events.push([kind, prefix + name]);
      orUndefined(() => watches.push(original(root + prefix, note).on("error", () => {})));
    }
    function compare() {
      const due = events, old = watches.splice(0), now = snapshot(root, "", watchNames);
      // Later, so that they first give what they have.
      setTimeout(() => old.forEach((watch) => watch.close()), WATCH_LATENCY / 2);
      events = [...eventsBetween(known ?? now, now)];
      known = now;
      timer = setTimeout(compare, WATCH_LATENCY);
      for (const [kind, name] of due) {
        watcher.emit("change", kind, options.encoding === "buffer" ? Buffer.from(name) : name);
      }
    }
    watcher.close = () => {
      clearTimeout(timer);
      for (const watch of watches) watch.close();
      watcher.removeAllListeners("change");
    };
    return listener ? watcher.on("change", listener) : watcher;
  });
}

function imitatePlatform() {
  Object.defineProperty(process, "platform", { value: "darwin" });
  if (globalThis.navigator) Object.defineProperty(navigator, "platform", { value: "MacIntel" });
  os.platform = () => "darwin";
  os.type = () => "Darwin";
  os.constants.errno = ERRNO;
  replace(util, "getSystemErrorMap", (original) => {
    const renumber = ([number, entry]) => [-ERRNO[entry[0]] || number, entry];
    return new Map(Array.from(original(), renumber));
  });
}

/** Bun's Workers skip `--preload`, and Node's skip NODE_OPTIONS once they have their own `env`. */
function withPreload(Worker) {
  return class extends Worker {
    constructor(source, options = {}) {
      const execArgv = [...options.execArgv ?? [], "--require", __filename];
      super(source, {
        ...options,
        ..."Bun" in globalThis ? { preload: __filename } : { execArgv },
      });
    }
  };
}

imitatePlatform();
imitateFiles();
imitateWatch();
threads.Worker = withPreload(threads.Worker);
if (globalThis.Worker) globalThis.Worker = withPreload(globalThis.Worker);
require("node:module").syncBuiltinESMExports();
