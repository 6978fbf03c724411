import { describe, expect, it } from "vitest";
import { Conversation } from "../../support/index.js";
import { sids as snortSids } from "../scan.js";
import { count, exactly, exchange, rule, scan } from "./scan.js";

const FIELDS = "\r\nHost: a.example\r\n\r\n";
const NEXT = `GET /next HTTP/1.1${FIELDS}`;
const status = (code) => `HTTP/1.1 ${code} X\r\nContent-Length: 0\r\n\r\n`;
const holds = (buffer, text, ...turns) => count("http", `${buffer}; ${exactly(text)}`, exchange(80, ...turns));

describe("http.uri", () => {
  it.each([
    ["/a%c0%afb", "/a/b"],
    ["/a%e0%80%afb%f0%80%80%afc", "/a/b/c"],
    ["/a/%c0%ae%c0%ae/b", "/b"],
    ["/a%c0%af%c0%afb", "/a//b"],
    ["/%ef%bd%81%ef%bc%8f%uff42", "/a/b"],
    ["/%c4%80%e2%88%95%u0101", "/A/a"],
    ["/caf\xc3\xa9", "/caf\xe9"],
    ["/%e4%b8%ad%f0%9f%98%80", "/??"],
    ["/a\xe9b%80c%ed%a0%80", "/a?b?c???"],
    ["/a%e2%82", "/a"],
    ["/a?%c0%af%u0041%41", "/a?\xc0\xaf%u0041A"],
    ["/a#/../%41%u0042", "/a#/../AB"],
    ["/a/b/..", "/a"],
    ["../a/./b", "a/b"],
    ["http://h.example?x", "?x"],
  ])("of %j is %j", async (target, uri) => {
    expect(await holds("http.uri", uri, `GET ${target} HTTP/1.1${FIELDS}`)).toBe(1);
  });
});

it.each(["http://h.example", "http://user:word@H.example:81/", "http://%68.example./"])(
  "takes the host of %s",
  async (target) => expect(await holds("http.host", "h.example", `GET ${target} HTTP/1.1${FIELDS}`)).toBe(1),
);

it.each([
  ["h.example:443", "h.example"],
  ["/", "a.example"],
])("takes the host of CONNECT %s to be %s", async (target, host) => {
  expect(await holds("http.host", host, `CONNECT ${target} HTTP/1.1${FIELDS}`)).toBe(1);
});

describe("an odd request line", () => {
  it.each([
    ["GET /a HTTP/1.1 ", "GET", "/a", "HTTP/1.1 "],
    ["GET /a HTTP/1.10", "GET", "/a", "HTTP/1.10"],
    ["GET /a HTTP/1.1 x", "GET", "/a", "HTTP/1.1 x"],
    ["GET /a FOO", "GET", "/a", "FOO"],
    ["GET\f/a\vHTTP/1.1", "GET", "/a", "HTTP/1.1"],
    ["GET /a b HTTP/1", "GET", "/a b", "HTTP/1"],
    ["G(T /a HTTP/1.1", "G(T", "/a", "HTTP/1.1"],
    ["\x01\xe9 /a HTTP/1.1", "\x01\xe9", "/a", "HTTP/1.1"],
    ["INFO /a HTTP/1.1", "INFO", "/a", "HTTP/1.1"],
  ])("%j has its parts", async (line, method, uri, version) => {
    const options = `http.method; ${exactly(method)} http.uri; ${exactly(uri)} http.protocol; ${exactly(version)}`;
    expect(await count("http", options, exchange(80, line + FIELDS, status(200), line + FIELDS, status(200)))).toBe(2);
  });

  it.each(["GET/ HTTP/1.1", "GET/HTTP/1.1", "/ HTTP/1.1", "GET/a"])("%j is followed by fields", async (line) => {
    expect(await holds("http.host", "a.example", line + FIELDS, status(400))).toBe(1);
  });

  it("waits for fields that come in a later segment", async () => {
    expect(await holds("http.host", "a.example", "GET /a HTTP/1.1 \r\n", "", FIELDS.slice(2))).toBe(1);
  });

  it("is inspected though it never ends", async () => {
    expect(await holds("http.uri", "/a", "GET /a HTTP/1.1")).toBe(1);
  });
});

describe("bytes past the end of a request", () => {
  const POST = `POST /a HTTP/1.1${FIELDS}`;

  it("are its body, up to the next request", async () => {
    for (const turns of [[`${POST}n=1\r\n${NEXT}`], [`${POST}n=1\r\n`, status(200), NEXT]]) {
      expect(await holds("http.request_body", "n=1\r\n", ...turns)).toBe(1);
      expect(await holds("http.uri", "/next", ...turns)).toBe(1);
    }
  });

  it("are counted, and spare the next request, where they come by themselves", async () => {
    const rules = rule("http", `http.method; ${exactly("GET")}`);
    const { sids, skipped } = await scan(rules, exchange(80, POST, "", "n=1", status(200), NEXT));
    expect(sids).toEqual([1]);
    expect(Object.values(skipped)).toEqual([1]);
  });
});

describe("a request that expects 100 Continue", () => {
  const asking = (length = "Content-Length: 50") => `PUT /a HTTP/1.1\r\nExpect: 100-Continue\r\n${length}\r\n\r\n`;
  const BODY = "b".repeat(50);

  it.each([401, 417, 307, 503])("has no body once it is answered with %i", async (code) => {
    expect(await holds("http.uri", "/next", asking(), status(code), NEXT)).toBe(1);
  });

  it("has none for Snort's rules either", async () => {
    const frames = exchange(80, asking("Transfer-Encoding: chunked"), status(401), NEXT);
    expect(await snortSids('alert http (http_uri; content:"/next"; sid:1;)', frames)).toEqual([1]);
  });

  it("gives way to a request that comes a byte at a time", async () => {
    const { frames } = new Conversation().open().send(asking()).reply(status(401)).send(NEXT, 1).close();
    expect(await count("http", `http.uri; ${exactly("/next")}`, frames)).toBe(1);
  });

  it("keeps a body that is sent in spite of the refusal", async () => {
    const turns = [asking(), status(401), BODY, "", NEXT];
    expect(await holds("http.request_body", BODY, ...turns)).toBe(1);
    expect(await holds("http.uri", "/next", ...turns)).toBe(1);
  });

  it("keeps a body that looks like a request, once it is told to go on", async () => {
    const body = NEXT.padEnd(50);
    expect(await holds("http.request_body", body, asking(), "HTTP/1.1 100 Continue\r\n\r\n", body)).toBe(1);
  });
});
