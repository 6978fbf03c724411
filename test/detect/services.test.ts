import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { bytes, u16 } from "../support/index.js";
import { datagram, exchange, sids } from "./scan.js";

const BODY = gzipSync("<html>secret</html>");
const REQUEST =
  "POST /a/../%61dmin?id=1 HTTP/1.1\r\nHost: example.com\r\nCookie: k=v\r\nContent-Length: 6\r\n\r\nuser=x";
const RESPONSE = bytes(`HTTP/1.1 404 Gone\r\nContent-Encoding: gzip\r\nContent-Length: ${BODY.length}\r\n\r\n`, BODY);

describe("HTTP", () => {
  const alerts = async (header, options, port = 8123) =>
    (await sids(`alert ${header} (${options} sid:1;)`, exchange(port, REQUEST, RESPONSE))).length;

  it.each([
    ['http_uri; content:"/admin?id=1",depth 11;', 1],
    ['http_raw_uri; content:"/../%61";', 1],
    ['http_uri:query; content:"id",depth 2; bufferlen:4;', 1],
    ['http_uri:path; content:"id";', 0],
    ['http_method; content:"POST"; http_client_body; content:"user=";', 1],
    ['http_header:field host; content:"example.com",depth 11;', 1],
    ['http_cookie; content:"k=v";', 1],
    ['http_stat_code; content:"404"; http_uri; content:"admin";', 1],
    ['http_stat_msg; content:"Gone"; http_header:request; content:"Host";', 1],
    ['file_data; content:"secret";', 1],
    ['flow:to_server; http_raw_body; content:"secret";', 0],
    ['flow:to_client; http_cookie; content:!"k";', 0],
    ['content:"/admin"; http_uri; content:"id"; distance:1; within:2; http_uri;', 1],
    ['uricontent:"/admin"; content:"Host: example"; pcre:"/^POST$/M"; urilen:>10;', 1],
    ['content:"Host: example"; nocase;', 1],
  ])("%s alerts %i times", async (options, count) => {
    expect(await alerts("tcp any any -> any any", options)).toBe(count);
  });

  it("meets a rule for its service on any port, unless the header names the service", async () => {
    expect(await alerts("tcp any any -> any 80", 'service:http; http_uri; content:"admin";')).toBe(1);
    expect(await alerts("http any any -> any 80", 'http_uri; content:"admin";')).toBe(0);
    expect(await alerts("http any any -> any 80", 'http_uri; content:"admin";', 80)).toBe(1);
  });

  it("does not meet a rule for another service", async () => {
    expect(await alerts("tcp any any -> any any", 'service:smtp; file_data; content:"secret";')).toBe(0);
  });

  it("alerts for each of two pipelined requests", async () => {
    const request = "GET /evil HTTP/1.1\r\nHost: a\r\n\r\n";
    expect(await sids('alert http (http_uri; content:"evil"; sid:1;)', exchange(80, request + request))).toEqual([
      1, 1,
    ]);
  });
});

it("falls back on a rule's ports where the service is unknown", async () => {
  const rule = 'alert tcp any any -> any 6667 (service:irc; content:"NICK"; sid:1;)';
  expect(await sids(rule, exchange(6667, "NICK x\r\n"))).toEqual([1]);
  expect(await sids(rule, exchange(6668, "NICK x\r\n"))).toEqual([]);
});

it("tests the fields of SIP messages", async () => {
  const head = "Via: SIP/2.0/UDP a\r\nCSeq: 1 INVITE\r\nCall-ID: 1\r\nContent-Length: 3\r\n\r\nv=0";
  const rules = `alert udp (sip_method:invite; sip_header; content:"CSeq"; sip_body; content:"v=0"; sid:1;)
    alert udp (sip_method:!invite; sid:2;)
    alert udp (sip_stat_code:4; sid:3;)
    alert udp (sip_stat_code:"200 180"; sid:4;)`;
  const frames = [
    datagram(`INVITE sip:b@example.com SIP/2.0\r\n${head}`, { destinationPort: 5060 }),
    datagram(`SIP/2.0 486 Busy\r\n${head}`, { sourcePort: 5060, destinationPort: 5061 }),
  ];
  expect(await sids(rules, frames)).toEqual([1, 3]);
});

it("tests the state and version of a TLS handshake", async () => {
  const hello = bytes([3, 1], "r".repeat(32), [0, 0, 2, 0, 47, 1, 0]);
  const record = bytes([22, 3, 1], u16(hello.length + 4), [1, 0], u16(hello.length), hello);
  const rules = `alert tcp (ssl_state:client_hello; ssl_version:tls1.0; sid:1;)
    alert tcp (ssl_state:server_hello; sid:2;)
    alert tcp (ssl_version:!tls1.0; sid:3;)`;
  expect(await sids(rules, exchange(443, record))).toEqual([1]);
});
