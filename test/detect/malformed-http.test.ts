import { deflateRawSync, gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { bytes, Conversation } from "../support/index.js";
import { scan as scanAsSnort } from "./scan.js";
import { exchange, rule, scan as scanAsSuricata, sids } from "./suricata/scan.js";

const GET = "GET / HTTP/1.1\r\n\r\n";
const OK = "HTTP/1.1 200 OK\r\n";
const CHUNKS = "3\r\npay\r\n4\r\nload\r\n0\r\n\r\n";
const GZIP = gzipSync("payload");
const RULE = rule("http", 'file_data; content:"payload"; depth:7;');

const encoded = (encoding: string, body: Buffer) => bytes(`${OK}Content-Encoding: ${encoding}\r\n\r\n`, body);
const withFlags = (flags: number, fields = "") =>
  bytes([31, 139, 8, flags], GZIP.subarray(4, 10), fields, GZIP.subarray(10));

const IN_BOTH_DIALECTS = [
  ["a field after a lone CR", `${OK}A: b\rTransfer-Encoding: chunked\r\n\r\n${CHUNKS}`],
  ["a field in the status line", `HTTP/1.1 200\rTransfer-Encoding: chunked\r\n\r\n${CHUNKS}`],
  ["an indented field", `${OK}A: b\r\n\tTransfer-Encoding: chunked\r\n\r\n${CHUNKS}`],
  ["a fold before the colon", `${OK}Transfer-Encoding\r\n :\r\n chunked \r\n\r\n${CHUNKS}`],
  ["NULs in a field", bytes(`${OK}Content\0-Encoding: gz\0ip\r\n\r\n`, GZIP)],
  ["NULs in the middle of its name", bytes(`${OK}Content-\0E\0\0NCoding: gzip\r\n\r\n`, GZIP)],
  ["a head that ends in a blank", `${OK}A: b\n \npayload`],
  ["a head that ends in two CRs", `${OK}A: b\n\r\r\npayload`],
  ["a blank line in a head that goes on", bytes(`${OK}Content-Encoding: gzip\n \n\n`, GZIP)],
  ["junk around an encoding", encoded(",gzip; q", GZIP)],
  ["an inner layer that is not there", encoded("gzip, gzip", GZIP)],
  ["an outer layer that is not there", encoded("x-deflate, gzip", deflateRawSync("payload"))],
  ["reserved gzip flags", encoded("gzip", withFlags(0x40))],
  ["a gzip header with a wrong checksum", encoded("gzip", withFlags(2 | 4 | 8, "\x01\0xname\0\0\0"))],
];

describe.each([1, 1460])("a body is found in segments of %i bytes", (size) => {
  it.each(IN_BOTH_DIALECTS.filter(([name]) => size > 1 || !name.includes("goes on")))(
    "despite %s",
    async (_, reply) => {
      const { frames } = new Conversation().open().send(GET).reply(reply, size).close();
      expect((await scanAsSnort(RULE, frames)).sids).toEqual([1]);
      expect((await scanAsSuricata(RULE, frames)).sids).toEqual([1]);
    },
  );
});

describe("under Suricata's rules", () => {
  it.each([
    ["junk after chunked", `${OK}Transfer-Encoding: chunked;x\r\n\r\n${CHUNKS}`],
    ["junk around chunk sizes", `${OK}Transfer-Encoding: chunked\r\n\r\n\f3x\r\npay\r\n4,\r\nload\r\n0\r\n\r\n`],
    ["an odd version and status", "HTTP/1.10 2 OK\r\n\r\npayload"],
    ["a line before the status", `hello\r\n${OK}Transfer-Encoding: chunked\r\n\r\n${CHUNKS}`],
    ["no head", "payload"],
    ["a status that has none", `HTTP/1.1 204 Empty\r\nTransfer-Encoding: chunked\r\n\r\n${CHUNKS}`],
    ["a switch of protocols", "HTTP/1.1 101 Switch\r\nContent-Length: 7\r\n\r\npayload"],
  ])("a body is found despite %s", async (_, reply) => {
    expect(await sids(RULE, exchange(80, GET, reply))).toEqual([1]);
  });

  it.each(["no head", `${OK}Transfer-Encoding: chunked\r\n\r\nno chunks\r\n`])(
    "a body that is a guess ends at the next response: %j",
    async (reply) => {
      const frames = exchange(80, GET, reply, GET, "HTTP/1.1 404 No\r\n\r\n");
      expect(await sids(rule("http", 'http.stat_code; content:"404";'), frames)).toEqual([1]);
    },
  );

  it("an unknown encoding beside a known one is counted", async () => {
    const { skipped } = await scanAsSuricata(RULE, exchange(80, GET, encoded("compress, gzip", GZIP)));
    expect(skipped).toEqual({ "HTTP bodies in an unknown encoding": 1 });
  });

  it("a body that never comes is absent", async () => {
    const absent = rule("http", "flow:to_client; file.data; absent;");
    expect(await sids(absent, exchange(80, GET, `${OK}\r\n`))).toEqual([1]);
    expect(await sids(absent, exchange(80, GET, `${OK}\r\nx`))).toEqual([]);
  });

  it.each([
    ["invalid_transfer_encoding_value_in_request", "GET / HTTP/1.1\r\nTransfer-Encoding: x\r\n\r\n"],
    ["invalid_transfer_encoding_value_in_request", "GET / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n"],
    ["duplicate_content_length_field_in_request", "GET / HTTP/1.1\r\nContent-Length: 0\r\nContent-Length: 1\r\n\r\n"],
    ["duplicate_content_length_field_in_response", GET, `${OK}Content-Length: 0\r\nContent-Length: 1\r\n\r\n`],
    ["missing_host_header", GET],
    ["request_auth_unrecognized", "GET / HTTP/1.1\r\nAuthorization: Own x\r\n\r\n"],
    ["request_line_missing_protocol", "GET /\r\nHost: h\r\n\r\n"],
  ])("the event %s is raised", async (event, ...turns) => {
    const text = rule("http", `app-layer-event:http.${event};`);
    const sound = "PUT / HTTP/1.1\r\nHost: h\r\nAuthorization: Basic x\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n";
    expect(await sids(text, exchange(80, ...turns))).toEqual([1]);
    expect(await sids(text, exchange(80, sound, `${OK}Content-Length: 0\r\nContent-Length: 00\r\n\r\n`))).toEqual([]);
  });
});
