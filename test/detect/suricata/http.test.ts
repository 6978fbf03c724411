import { connect, createServer } from "node:http2";
import { Duplex } from "node:stream";
import { deflateSync, gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { bytes, Conversation, HTTP2_PREFACE, http2Fields, http2Frame, u32 } from "../../support/index.js";
import { count, exactly, exchange, rule, scan, sids } from "./scan.js";

const FIELDS =
  "Host: Shop.Example:8080\r\nUser-Agent:  curl \r\nCookie: a=1\r\nAccept: x\r\nAccept: y\r\nContent-Length: 5\r\n";
const REQUEST = `POST /a/../b%41?q=%2f+ HTTP/1.1\r\n${FIELDS}\r\nhello`;
const PAGE = gzipSync("<p>page</p>");
const RESPONSE = bytes(
  `HTTP/1.1 302 Found\r\nServer: s\r\nLocation: /c\r\nSet-Cookie: b=2\r\nContent-Encoding: gzip\r\nContent-Length: ${PAGE.length}\r\n\r\n`,
  PAGE,
);
const FRAMES = exchange(8080, REQUEST, RESPONSE);

it.each([
  ["http.method", "POST"],
  ["http.uri", "/bA?q=/+"],
  ["http.uri.raw", "/a/../b%41?q=%2f+"],
  ["http.request_line", "POST /a/../b%41?q=%2f+ HTTP/1.1"],
  ["http.host", "shop.example"],
  ["http.host.raw", "Shop.Example:8080"],
  ["http.user_agent", "curl"],
  ["http.accept", "x, y"],
  ["http.cookie", "a=1"],
  ["http.cookie", "b=2"],
  ["http.content_len", "5"],
  ["http.header", "Host: Shop.Example:8080\r\nUser-Agent: curl\r\nAccept: x, y\r\nContent-Length: 5\r\n"],
  ["http.header.raw", `${FIELDS}\r\n`],
  ["http.header_names", "\r\nHost\r\nUser-Agent\r\nCookie\r\nAccept\r\nContent-Length\r\n\r\n"],
  ["http.request_header", "User-Agent: curl"],
  ["http.request_body", "hello"],
  ["http.response_line", "HTTP/1.1 302 Found"],
  ["http.stat_code", "302"],
  ["http.stat_msg", "Found"],
  ["http.server", "s"],
  ["http.location", "/c"],
  ["http.response_body", "<p>page</p>"],
  ["file.data", "<p>page</p>"],
  ["file_data", "hello"],
])("%s is %j", async (buffer, text) => {
  expect(await count("http", `${buffer}; ${exactly(text)}`, FRAMES)).toBe(1);
});

it.each([
  ['content:"/bA"; http_uri; content:"curl"; http_user_agent;', 1],
  ['content:"curl"; http_uri;', 0],
  ['uricontent:"/bA"; pcre:"/^shop/W";', 1],
  ['http.uri; content:"/b"; startswith; content:"+"; endswith;', 1],
  ['http.uri; content:"bA"; startswith;', 0],
  ['http.uri; content:"q="; endswith;', 0],
  ["urilen:8;", 1],
  ["urilen:8,raw;", 0],
  ["urilen:7<>9;", 1],
  ["urilen:8<>10;", 0],
  ['http.referer; content:!"x";', 0],
  ["http.referer; absent;", 1],
  ['http.protocol; content:"HTTP/1.1";', 2],
  ['http.method; content:"POST"; http.request_body; content:"hello";', 1],
])("%s alerts %i times", async (options, times) => {
  expect(await count("tcp", options, FRAMES)).toBe(times);
});

it("joins a request and its response under =>", async () => {
  const both = (code, sid) =>
    `alert http any any => any any (http.method; content:"POST"; http.stat_code; content:"${code}"; sid:${sid};)\n`;
  expect(await sids(both(302, 1) + both(200, 2), FRAMES)).toEqual([1]);
});

it("alerts once for each transaction, however long its body", async () => {
  const response = `HTTP/1.1 200 OK\r\nContent-Length: 100000\r\n\r\n${"evil".repeat(25_000)}`;
  const frames = exchange(80, "GET / HTTP/1.1\r\n\r\n", response, "GET / HTTP/1.1\r\n\r\n", response);
  expect(await count("http", 'file.data; content:"evil";', frames)).toBe(2);
  expect(await count("http", 'file.data; content:"live"; depth:4;', frames)).toBe(0);
});

it.each(["GET /a", "PUT /a", "GET /a JUNK"])("reads the fields after the line %j", async (line) => {
  expect(
    await count("http", `http.host; ${exactly("h")}`, exchange(80, `GET / HTTP/1.1\r\n\r\n${line}\r\nHost: h\r\n\r\n`)),
  ).toBe(1);
});

it("alerts once at a hook", async () => {
  expect(await count("http1:request_line", 'http.uri; content:"/b";', FRAMES)).toBe(1);
  expect(await count("http1:response_complete", "", FRAMES)).toBe(1);
});

it.each([
  ["Content-Encoding: deflate, gzip", gzipSync(deflateSync("evil"))],
  ["Content-Encoding: gzip", deflateSync("evil")],
  ["Content-Encoding: deflate", gzipSync("evil")],
  ["Content-Length: +4\r\nContent-Length: 9", "evil"],
])("finds the body under %j", async (fields, body) => {
  const request = bytes(`POST / HTTP/1.1\r\n${fields}\r\nContent-Length: ${body.length}\r\n\r\n`, body);
  expect(await count("http", `http.request_body; ${exactly("evil")}`, exchange(80, request))).toBe(1);
});

it("counts a trailer among the headers, and alerts on the head only once", async () => {
  const frames = exchange(80, "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nLate: yes\r\n\r\n");
  const rules = rule("http", 'http.header; content:"Late: yes";') + rule("http", 'http.method; content:"POST";', 2);
  expect(await sids(rules, frames)).toEqual([2, 1]);
});

describe("HTTP/2", () => {
  /** What Node's own client and server say to each other, cut into segments of `size` bytes. */
  async function recorded(paths: string[], size: number) {
    const conversation = new Conversation().open();
    const [near, far] = (["send", "reply"] as const).map(
      (way, index) =>
        new Duplex({
          read() {},
          write(data, _, done) {
            conversation[way](data, size);
            [far, near][index].push(data);
            done();
          },
        }),
    );
    createServer(({ url }, response) => response.end(`page ${url}`)).emit("connection", far);
    const client = connect("http://shop.example", { createConnection: () => near });
    const get = (path) =>
      new Promise((done) => client.request({ ":path": path, "user-agent": AGENT }).resume().on("end", done));
    await Promise.all(paths.map(get));
    client.destroy();
    return conversation.close().frames;
  }
  // Common letters make the compressed form the shorter, so that the encoder uses it for the rare ones too.
  const AGENT = String.fromCharCode(...Array.from({ length: 94 }, (_, index) => 33 + index)) + "e".repeat(200);

  it.each([1, 1460])("offers the same buffers, in segments of %i bytes", async (size) => {
    const frames = await recorded(["/a%41", "/b"], size);
    expect(await count("http", `http.uri; ${exactly("/aA")} http.host; ${exactly("shop.example")}`, frames)).toBe(1);
    expect(await count("http2", `http.user_agent; ${exactly(AGENT)}`, frames)).toBe(2);
    expect(await count("http1", 'http.method; content:"GET";', frames)).toBe(0);
    const { alerts, skipped } = await scan(
      rule("http", `http.stat_code; content:"200"; file.data; ${exactly("page /b")}`),
      frames,
    );
    expect(alerts).toMatchObject([{ details: { http: { url: "/b", protocol: "HTTP/2", status: 200 } } }]);
    expect(skipped).toEqual({});
  });

  const fields = http2Fields({ ":method": "POST", ":path": "/up" });

  it("follows padding, priorities, continuations, unknown frames and interleaved bodies", async () => {
    const request = bytes(
      HTTP2_PREFACE,
      http2Frame(99, 0, 0, "x".repeat(70_000)),
      http2Frame(1, 8 | 32, 1, [2], u32(0), [0], fields.subarray(0, 5), "pp"),
      http2Frame(9, 4, 1, fields.subarray(5)),
      http2Frame(1, 4, 3, [0xbf, 0xbe]),
      ...[http2Frame(0, 8, 1, [1], "ev", "p"), http2Frame(0, 1, 3, "other"), http2Frame(0, 1, 1, "il")],
    );
    const post = (body) =>
      count("http", `http.uri; content:"/up"; http.request_body; ${exactly(body)}`, exchange(80, request));
    expect([await post("evil"), await post("other")]).toEqual([1, 1]);
  });

  it("counts heads that it cannot read whole, and streams past the limit", async () => {
    const opened = Array.from({ length: 257 }, (_, index) => http2Frame(1, 4, 3 + 2 * index, fields));
    const frames = exchange(80, bytes(HTTP2_PREFACE, http2Frame(1, 4, 1, [0xfe]), ...opened));
    const { sids, skipped } = await scan(rule("http", 'http.uri; content:"/up";'), frames);
    expect(sids).toHaveLength(257);
    expect(skipped).toEqual({
      "HTTP/2 heads that are damaged or over the size limit": 1,
      "HTTP/2 streams closed early because too many were open": 2,
    });
  });
});
