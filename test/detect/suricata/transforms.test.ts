import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { count, exactly, exchange } from "./scan.js";

const posting = (body: string) => exchange(80, `POST / HTTP/1.1\r\nContent-Length: ${body.length}\r\n\r\n${body}`);

it.each([
  ["dotprefix;", "a.b", ".a.b"],
  ["strip_whitespace;", " a \t\r\nb", "ab"],
  ["compress_whitespace;", "a \t b", "a b"],
  ["to_lowercase;", "aB\xc9", "ab\xc9"],
  ["to_uppercase;", "aB", "AB"],
  ["header_lowercase;", "A-B: C\r\nD: E", "a-b: C\r\nd: E"],
  ["strip_pseudo_headers;", ":path: /\r\na: b\r\n", "a: b\r\n"],
  ["url_decode;", "%41+%zz%4", "A %zz%4"],
  ["to_sha1;", "a", createHash("sha1").update("a").digest().toString("latin1")],
  ['xor:"2001";', "ABC", "aCc"],
  ["from_base64:offset 2;", "..ZXZpbA==", "evil"],
  ["gunzip;", gzipSync("evil").toString("latin1"), "evil"],
  ['pcrexform:"id=(\\d+)";', "a&id=42&b", "42"],
  ["url_decode; strip_whitespace; to_uppercase;", "a%20b", "AB"],
])("%s", async (transforms, input, output) => {
  expect(await count("http", `http.request_body; ${transforms} ${exactly(output)}`, posting(input))).toBe(1);
  expect(await count("http", `http.request_body; ${exactly(output)}`, posting(input))).toBe(0);
});
