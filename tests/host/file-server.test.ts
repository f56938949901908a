import { Buffer } from "node:buffer";
import { readdirSync, readlinkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeFifo, truncate } from "../../mod.ts";
import { killAll, start, until } from "../support/background.ts";
import { ROOT, RUNNER } from "../support/spawn.ts";
import { link, tempTree } from "../support/tree.ts";

const top = tempTree({
  secret: "secret",
  "www/ten.txt": "0123456789",
  "www/empty": "",
  "www/large": "",
  "www/sub/caf\udce9 #1": "raw",
  'www/sub/<b>"&': "",
  "www/out": link("../secret"),
});
makeFifo(`${top}/www/fifo`);
truncate(`${top}/www/large`, 2 ** 28);
let server, url;

const get = (path, headers = {}, method = "GET") =>
  fetch(url + path, { method, headers, redirect: "manual", signal: AbortSignal.timeout(60_000) });
async function answer(...args) {
  const response = await get(...args);
  return [response.status, await response.text()];
}

test.before(async () => {
  server = start([...RUNNER, join(ROOT, "examples/file-server.ts"), `${top}/www`, "0"]);
  [url] = /http:\/\/127\.0\.0\.1:\d+/.exec((await server.said("/\n")).stdout);
});
test.after(killAll);

test("a file is sent whole, or only its headers", async () => {
  assert.equal(await answer("/ten.txt"), [200, "0123456789"]);
  assert.equal(await answer("/empty"), [200, ""]);
  const { headers } = await get("/ten.txt", {}, "HEAD");
  assert.equal([headers.get("content-length"), headers.get("content-type")], [
    "10",
    "text/plain; charset=utf-8",
  ]);
  assert.equal(await answer("/ten.txt", {}, "DELETE"), [405, ""]);
});

test("ranges", async () => {
  const cases = {
    "2-4": [206, "234", "bytes 2-4/10"],
    "7-": [206, "789", "bytes 7-9/10"],
    "-2": [206, "89", "bytes 8-9/10"],
    "9-99": [206, "9", "bytes 9-9/10"],
    "10-": [416, "", "bytes */10"],
    "4-2": [200, "0123456789", null],
    "0-1,3-4": [200, "0123456789", null],
  };
  for (const [range, expected] of Object.entries(cases)) {
    const got = await get("/ten.txt", { range: `bytes=${range}` });
    assert.equal([got.status, await got.text(), got.headers.get("content-range")], expected);
  }
});

test("conditional requests", async () => {
  const { headers } = await get("/ten.txt", {}, "HEAD");
  const etag = headers.get("etag"), since = { "if-modified-since": headers.get("last-modified") };
  const cases = [
    [{ "if-none-match": `"other", ${etag}` }, 304],
    [since, 304],
    [{ ...since, "if-none-match": '"other"' }, 200],
    [{ "if-modified-since": new Date(0).toUTCString() }, 200],
    [{ range: "bytes=1-", "if-range": etag }, 206],
    [{ range: "bytes=1-", "if-range": '"other"' }, 200],
  ];
  for (const [asked, status] of cases) assert.is((await answer("/ten.txt", asked))[0], status);
});

test("a listing is escaped, and its links reach raw names", async () => {
  assert.is((await get("/sub")).headers.get("location"), "./sub/");
  const [, page] = await answer("/sub/");
  assert.match(page, '<a href="./%3cb%3e%22%26">&#60;b&#62;&#34;&#38;</a>');
  assert.equal(await answer(`/sub/${/href="(\.\/caf.*?)"/.exec(page)[1]}`), [200, "raw"]);
});

test("what is outside, missing or a FIFO is not found", async () => {
  for (const path of ["/..%2fsecret", "/out", `/${top}/secret`, "/none", "/%00", "/fifo"]) {
    assert.equal(await answer(path), [404, "Not found\n"], path);
  }
});

test("a client that leaves half way leaves no file open", async () => {
  const isOpen = () =>
    readdirSync(`/proc/${server.pid}/fd`).some((fd) => {
      try {
        return readlinkSync(`/proc/${server.pid}/fd/${fd}`) === `${top}/www/large`;
      } catch {
        return false;
      }
    });
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  socket.write(Buffer.from("GET /large HTTP/1.1\r\nHost: localhost\r\n\r\n"));
  await until(isOpen);
  socket.destroy();
  await until(() => !isOpen());
  assert.is(server.stderr, "");
});

test.run();
