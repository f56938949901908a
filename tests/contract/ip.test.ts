import * as assert from "uvu/assert";
import { serveYp } from "../../facade/yp.ts";
import { ipv6Groups, parseIp } from "../../src/sys/ip.ts";
import { rejected } from "../support/failure.ts";
import { test } from "../support/test.ts";

test(":: stands for at least one group, and a dotted end is an IPv4 address", () => {
  const wrong = ["1:2:3:4::5:6:7:8", "::1:2:3:4:5:6:7:8", "1:2:3:4:5:6:7:8::", "::1.256.3.4"];
  for (const parse of [parseIp, ipv6Groups]) {
    for (const text of [...wrong, "1:2:3::4:5:6:0.7.0.8"]) assert.is(parse(text), undefined, text);
    assert.equal(parse("1:2:3::5:6:7:8"), [1, 2, 3, 0, 5, 6, 7, 8]);
    assert.equal(parse("1:2:3:4:5::0.7.0.8"), [1, 2, 3, 4, 5, 0, 7, 8]);
  }
});

test("a server refuses such an address in allow", async () => {
  const options = { domain: "d", maps: {}, allow: ["1:2:3:4::5:6:7:8"] };
  const started = serveYp(options).then((server) => server.close());
  assert.is((await rejected(started)).code, "YPERR_BADARGS");
});

test.run();
