// Those of Suricata's transforms that take arguments or need a library. The others are in assembly/transforms.ts.
import { createHash } from "node:crypto";
import { plain } from "../../capture/bytes.js";
import { Span } from "../../capture/index.js";
import { codecOf, decompress } from "../../protocols/http/decompress.js";
import { OVER_BUDGET, Searcher } from "../../regex/program/searcher.js";
import { parsePattern } from "../../regex/syntax/parse.js";
import { sequence } from "../../regex/syntax/tree.js";
import type { Transform } from "../../rules/dialects/suricata/traits.js";

export type Transformer = (input: Span) => Span;
type Of<Kind> = Extract<Transform, { kind: Kind }>;

/** Stands for a buffer that could not be made within the budget. */
export const UNFINISHED = new Span();
const SEARCH_BUDGET = 1_000_000;

const bytewise =
  (change: (bytes: Uint8Array) => Uint8Array): Transformer =>
  (input) =>
    new Span(plain(change(input.view())));

const digest = (algorithm: string): Transformer => bytewise((bytes) => createHash(algorithm).update(bytes).digest());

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
    case "to_md5":
    case "to_sha1":
    case "to_sha256":
      return digest(transform.kind.slice("to_".length));
    default:
      throw new Error(`${transform.kind} is a transform of assembly/transforms.ts`);
  }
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
