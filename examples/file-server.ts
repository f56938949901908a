// Serves a directory over HTTP, on Deno or Bun. No request can read outside it, even through a link.
//
//   deno run -RN --allow-ffi examples/file-server.ts DIRECTORY [PORT] [ADDRESS]
//   bun examples/file-server.ts DIRECTORY [PORT] [ADDRESS]

import process from "node:process";
import { decodeName, encodeName, openRoot, SysError } from "../mod.ts";

const [directory = ".", port = "8000", hostname = "127.0.0.1"] = process.argv.slice(2);
const root = openRoot(directory, { readOnly: true });

const TYPES = new Map(Object.entries({
  css: "text/css",
  html: "text/html; charset=utf-8",
  jpg: "image/jpeg",
  js: "text/javascript",
  json: "application/json",
  png: "image/png",
  txt: "text/plain; charset=utf-8",
}));
/** What is outside, forbidden or not a regular file looks like what is missing. */
const NOT_FOUND = /^E(NOENT|NOTDIR|ACCES|PERM|LOOP|INVAL|NXIO|ILSEQ|NAMETOOLONG)$/;

async function respond(request: Request): Promise<Response> {
  if (request.method !== "GET" && request.method !== "HEAD") {
    return new Response(null, { status: 405, headers: { allow: "GET, HEAD" } });
  }
  const { pathname } = new URL(request.url), path = `.${fromUrl(pathname)}`;
  try {
    if (!root.isDirectory(path)) return serveFile(request, path);
    if (pathname.endsWith("/")) return await serveListing(path);
    // A relative location cannot name another host.
    const location = `./${pathname.split("/").pop()}/`;
    return new Response(null, { status: 301, headers: { location } });
  } catch (error) {
    if (error instanceof SysError && NOT_FOUND.test(error.code)) {
      return new Response("Not found\n", { status: 404 });
    }
    console.error(error);
    return new Response("Server error\n", { status: 500 });
  }
}

function serveFile({ method, headers: asked }: Request, path: string): Response {
  using file = root.openFile(path, { regularOnly: true });
  const { size, mtime, mtimeNs } = file.info();
  const etag = `"${size}-${mtimeNs}"`, modified = mtime!.toUTCString();
  const headers = new Headers({ etag, "last-modified": modified, "accept-ranges": "bytes" });
  const tags = asked.get("if-none-match");
  const isFresh = tags === null
    ? Date.parse(asked.get("if-modified-since") ?? "") >= Date.parse(modified)
    : tags === "*" || tags.includes(etag);
  if (isFresh) return new Response(null, { status: 304, headers });

  const isSameFile = [etag, modified, null].includes(asked.get("if-range"));
  const range = method === "GET" && isSameFile ? rangeOf(asked.get("range"), size) : undefined;
  const { start, end } = range ?? { start: 0, end: size };
  if (range && start >= end) {
    return new Response(null, { status: 416, headers: { "content-range": `bytes */${size}` } });
  }
  if (range) headers.set("content-range", `bytes ${start}-${end - 1}/${size}`);
  headers.set("content-length", `${end - start}`);
  headers.set("content-type", TYPES.get(path.split(".").pop()!) ?? "application/octet-stream");
  // The stream keeps the file open until it ends or is cancelled.
  const body = method === "HEAD" ? null : file.readable({ start, end });
  return new Response(body, { status: range ? 206 : 200, headers });
}

/** The one range that a header asks for. For several, or a faulty one, the whole file is sent. */
function rangeOf(header: string | null, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? "") ?? [];
  if (!first) return last ? { start: Math.max(size - Number(last), 0), end: size } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: last ? Math.min(Number(last) + 1, size) : size };
}

async function serveListing(path: string): Promise<Response> {
  const lines: string[] = [];
  for await (const { name, type } of root.readDir(path)) {
    const slash = type === "directory" ? "/" : "";
    const text = name.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
    lines.push(`<li><a href="./${toUrl(name)}${slash}">${text}${slash}</a>\n`);
  }
  const headers = { "content-type": TYPES.get("html")! };
  return new Response(`<!doctype html>\n<ul>\n${lines.sort().join("")}</ul>\n`, { headers });
}

// decodeURIComponent and encodeURIComponent would refuse a name that is not UTF-8.
function fromUrl(pathname: string): string {
  return pathname.replace(/(%[\da-f]{2})+/gi, (run) => {
    return decodeName(Uint8Array.from(run.split("%").slice(1), (hex) => parseInt(hex, 16)));
  });
}

function toUrl(name: string): string {
  return name.replace(/[^\w.~-]+/g, (run) => {
    return Array.from(encodeName(run), (byte) => `%${byte.toString(16).padStart(2, "0")}`).join("");
  });
}

const address = { hostname, port: Number(port) };
const listening = "Deno" in globalThis
  ? Deno.serve({ ...address, onListen() {} }, respond).addr
  : Reflect.get(globalThis, "Bun").serve({ ...address, fetch: respond });
console.log(`Serving ${directory} at http://${hostname}:${listening.port}/`);
