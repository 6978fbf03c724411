import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { bytes, Conversation, HTTP2_PREFACE, http2Fields, http2Frame } from "../support/index.js";
import { exchange, sids } from "./scan.js";

const GET = "GET /first HTTP/1.1\r\nHost: a\r\n\r\n";
const OK = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";
const HEAD = "POST /order HTTP/1.1\r\nReferer: x%20y\r\nCookie: k=c%3Dd\r\nContent-Length: 10\r\n\r\n";
const BODY = "item=a%2Bb";

/** The `metadata` gives the syntax away, and asks nothing of the traffic. */
const rule = (options, sid = 1, header = "alert tcp any any -> any any") =>
  `${header} (${options} metadata:service http; sid:${sid};)\n`;
const count = async (options, frames) => (await sids(rule(options), frames)).length;

/** Only a connection's first packets are inspected before its service is known, so each test uses a later message. */
const later = (...turns) => exchange(80, GET, OK, ...turns);

describe("plain contents", () => {
  const SPANNING = 'content:"/order"; content:"|0d 0a 0d 0a|item=";';

  it("see head and body together, once in every request", async () => {
    expect(await count(SPANNING, exchange(80, HEAD + BODY, OK, HEAD + BODY, OK, HEAD, "", BODY, OK))).toBe(3);
  });

  it("do so however the request is cut into segments", () =>
    fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 100 }), async (size) => {
        const { frames } = new Conversation()
          .open()
          .send(GET)
          .reply(OK)
          .send(HEAD + BODY, size)
          .close();
        expect(await count(SPANNING, frames)).toBe(1);
      }),
      { seed: 1, numRuns: 10 },
    ));

  it("do so where nothing gives the rule's syntax away, and not in a rule for Snort 3", async () => {
    const plain = (options) => sids(`alert tcp any any -> any any (${options} sid:1;)`, later(HEAD + BODY));
    expect(await plain(SPANNING)).toEqual([1]);
    expect(await plain('content:"item=";')).toEqual([1]);
    expect(await plain(`${SPANNING} service:http;`)).toEqual([]);
  });

  it.each([
    ['content:"/order"; content:!"item=";', 0],
    ['content:"/first"; content:"/order";', 0],
    ['content:"POST"; depth:4; content:"item="; distance:0;', 1],
    ['content:"/order"; http_uri; content:"Referer"; content:"item=";', 1],
    ['content:"Referer"; content:"item="; http_client_body;', 1],
    ['content:"Referer"; rawbytes; content:"item="; rawbytes;', 1],
    ['content:"item="; depth:5;', 0],
  ])("%s alerts %i times", async (options, times) => {
    expect(await count(options, later(HEAD + BODY))).toBe(times);
  });

  it("also count from the start of a packet", async () => {
    expect(await count('content:"item="; depth:5;', later(HEAD, "", BODY))).toBe(1);
    expect(await count('dsize:10; content:"item=";', later(HEAD, "", BODY))).toBe(1);
  });

  it("see a message that the capture cuts short", async () => {
    expect(await count('content:"/order";', later(HEAD))).toBe(1);
    expect(await count('content:"/order";', later(HEAD.slice(0, 30)))).toBe(1);
  });

  it("see chunks and compression as they were sent, where file_data sees them undone", async () => {
    const packed = gzipSync("a hidden word");
    const head = "HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n";
    const frames = later(GET, bytes(head, `${packed.length.toString(16)}\r\n`, packed, "\r\n0\r\n\r\n"));
    expect(await count('content:"gzip"; content:"|0d 0a 1f 8b|"; content:"|0a|0|0d 0a 0d 0a|";', frames)).toBe(1);
    expect(await count('content:"hidden";', frames)).toBe(0);
    expect(await count('content:"gzip"; file_data; content:"hidden";', frames)).toBe(1);
  });

  it("find a word once, wherever a long body is cut", async () => {
    const head = "HTTP/1.1 200 OK\r\nContent-Length: 70000\r\n\r\n";
    for (const at of [0, 32_000, 32_765, 33_535, 69_994]) {
      const body = `${"x".repeat(at)}needle`.padEnd(70_000, "x");
      expect(await count('content:"needle";', later(GET, head + body))).toBe(1);
    }
  });

  it("still see HTTP/2", async () => {
    const request = http2Frame(1, 5, 1, http2Fields({ ":method": "GET", ":path": "/order" }));
    expect(await count('content:"GET /order";', exchange(80, bytes(HTTP2_PREFACE, request)))).toBe(1);
  });

  it("share flowbits with the buffers of the same message, either way round", async () => {
    for (const [setter, tester] of [
      ['content:"item=";', 'uricontent:"/order";'],
      ['uricontent:"/order";', 'content:"item=";'],
      ['content:"Referer";', 'content:"item="; http_client_body;'],
    ]) {
      const rules = rule(`${tester} flowbits:isset,a;`) + rule(`${setter} flowbits:set,a; flowbits:noalert;`, 2);
      expect(await sids(rules, later(HEAD + BODY))).toEqual([1]);
    }
  });

  it("are silenced by a pass rule on the head", async () => {
    const pass = rule('uricontent:"/order";', 2, "pass tcp any any -> any any");
    expect(await sids(rule(SPANNING) + pass, later(HEAD + BODY))).toEqual([]);
  });
});

describe("buffers", () => {
  it.each([
    ["H", "Referer: x%20y\r\nCookie: \r\nContent-Length: 10\r\n\r\n"],
    ["D", "Referer: x%20y\r\nCookie: k=c%3Dd\r\nContent-Length: 10\r\n\r\n"],
    ["H", "\r\nContent-Length: 2\r\n\r\n"],
    ["C", "k=c%3Dd"],
    ["P", BODY],
  ])("of the pcre flag %s hold %j", async (flag, text) => {
    const exactly = Buffer.from(text).toString("hex").replace(/../g, "\\x$&");
    const rules = `alert tcp any any -> any any (pcre:"/^${exactly}\\z/${flag}"; sid:1;)`;
    expect(await sids(rules, exchange(80, HEAD + BODY, OK))).toEqual([1]);
  });

  it.each(["/%u0061dmin", "/%ef%bd%81dmin", "/x/..%u2215admin", "/%c1%a1dmin"])("take %s for /admin", async (uri) => {
    expect(await count('uricontent:"/admin"; depth:6;', later(`GET ${uri} HTTP/1.1\r\n\r\n`))).toBe(1);
  });
});

describe("ports", () => {
  it.each(['content:"/first"; http_uri;', 'content:"/first";', 'file_data; content:"zz";'])(
    "apply to %s",
    async (options) => {
      const rules = rule(options, 1, "alert tcp any any <> any 8080");
      const response = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nzz";
      expect(await sids(rules, exchange(80, GET, response))).toEqual([]);
      expect(await sids(rules, exchange(8080, GET, response))).toEqual([1]);
    },
  );

  it("apply whatever service the metadata names", async () => {
    const rules = 'alert tcp any any -> any 80 (content:"/order"; metadata:service smtp; sid:1;)';
    expect(await sids(rules, later(HEAD + BODY))).toEqual([1]);
  });
});
