// Suricata's transforms, each a function from a buffer to another.
import { createHash } from "node:crypto";
import { hexValue, plain, toLower } from "../../capture/bytes.js";
import { concat, Span } from "../../capture/index.js";
import { codecOf, decompress } from "../../protocols/http/decompress.js";
import { OVER_BUDGET, Searcher } from "../../regex/program/searcher.js";
import { parsePattern } from "../../regex/syntax/parse.js";
import { sequence } from "../../regex/syntax/tree.js";
import type { PlainTransform, Transform } from "../../rules/dialects/suricata/traits.js";

export type Transformer = (input: Span) => Span;
type Of<Kind> = Extract<Transform, { kind: Kind }>;

/** Stands for a buffer that could not be made within the budget. */
export const UNFINISHED = new Span();
const SEARCH_BUDGET = 1_000_000;

const isSpace = (byte: number): boolean => byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);

const bytewise =
  (change: (bytes: Uint8Array) => Uint8Array): Transformer =>
  (input) =>
    new Span(plain(change(input.view())));

const textual =
  (change: (text: string) => string): Transformer =>
  (input) =>
    concat([change(input.toString())]);

const digest = (algorithm: string): Transformer => bytewise((bytes) => createHash(algorithm).update(bytes).digest());

const PLAIN: Readonly<Record<PlainTransform, Transformer>> = {
  dotprefix: (input) => concat([".", input]),
  strip_whitespace: bytewise((bytes) => bytes.filter((byte) => !isSpace(byte))),
  compress_whitespace: bytewise((bytes) => bytes.filter((byte, at) => !isSpace(byte) || !isSpace(bytes[at - 1]))),
  to_lowercase: bytewise((bytes) => bytes.map(toLower)),
  to_uppercase: bytewise((bytes) => bytes.map((byte) => (byte >= 0x61 && byte <= 0x7a ? byte - 0x20 : byte))),
  header_lowercase: textual((text) =>
    text.replace(/(?<=^|\n)[^:\n]+/g, (name) => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())),
  ),
  strip_pseudo_headers: textual((text) => text.replace(/(?<=^|\n):[^\n]*\n?/g, "")),
  url_decode: urlDecode,
  to_md5: digest("md5"),
  to_sha1: digest("sha1"),
  to_sha256: digest("sha256"),
};

export function compileTransform(transform: Transform): Transformer {
  switch (transform.kind) {
    case "xor":
      return bytewise((bytes) => xor(bytes, transform));
    case "from_base64":
      return (input) => fromBase64(input, transform);
    case "pcrexform":
      return firstGroup(transform.source);
    case "gunzip":
    case "zlib_deflate":
      return bytewise((bytes) => inflate(bytes, transform));
    default:
      return PLAIN[transform.kind];
  }
}

function urlDecode({ bytes, start, end }: Span): Span {
  const output = new Span(new Uint8Array(end - start), 0, 0);
  for (let at = start; at < end; at++) {
    const escaped = bytes[at] === 0x25 && at + 2 < end ? (hexValue(bytes[at + 1]) << 4) | hexValue(bytes[at + 2]) : -1;
    output.bytes[output.end++] = escaped >= 0 ? escaped : bytes[at] === 0x2b ? 0x20 : bytes[at];
    if (escaped >= 0) at += 2;
  }
  return output;
}

function xor(bytes: Uint8Array, { key, offset }: Of<"xor">): Uint8Array {
  if (!Array.isArray(key) && key.offset + key.size > bytes.length) return bytes;
  const pad = Array.isArray(key) ? key : bytes.subarray(key.offset, key.offset + key.size);
  return bytes.map((byte, at) => (at < offset ? byte : byte ^ pad[(at - offset) % pad.length]));
}

function fromBase64(input: Span, { offset, limit, mode }: Of<"from_base64">): Span {
  const text = input.toString().slice(offset, offset + limit);
  const digits =
    mode === "rfc2045" ? text.replace(/[^A-Za-z\d+/]/g, "") : text.slice(0, text.search(/[^A-Za-z\d+/]|$/));
  if (mode === "strict" && (text.length % 4 !== 0 || !/^={0,2}$/.test(text.slice(digits.length)))) return new Span();
  return new Span(plain(Buffer.from(digits, "base64")));
}

/** Deflate expands by at most about this much, so a prefix of the input this near the limit is still short. */
const MAX_EXPANSION = 1032;

function inflate(bytes: Uint8Array, { kind, limit }: Of<"gunzip" | "zlib_deflate">): Uint8Array {
  const codec = codecOf(kind === "gunzip" ? "gzip" : "deflate");
  const output = codec && decompress(codec, bytes, 2 * limit + 2 * MAX_EXPANSION).output;
  return !output || output === bytes ? new Uint8Array(0) : output.subarray(0, limit);
}

/** A buffer in which the pattern does not match stays as it is. */
function firstGroup(source: string): Transformer {
  // A program keeps only the groups that it refers to.
  const tree = sequence([parsePattern(source, ""), { kind: "captured", groups: [1], negated: false }]);
  const searcher = new Searcher(tree, SEARCH_BUDGET, true);
  return (input) => {
    searcher.begin(input.bytes, input.start, input.end);
    const end = searcher.first(input.start, input.end);
    searcher.finish();
    if (end === OVER_BUDGET) return UNFINISHED;
    return end < 0 ? input : new Span(input.bytes, ...searcher.group(1));
  };
}
