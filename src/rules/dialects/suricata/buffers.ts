// Suricata's sticky buffers, the older content modifiers that stand for them, and transforms.
import { changesSet, parseDatasetOption } from "../../datasets.js";
import type { Draft, Keyword, KeywordTable } from "../../draft.js";
import { quote, RuleError, unsupported } from "../../errors.js";
import { Arguments } from "../../keywords/arguments.js";
import { addContent } from "../../keywords/content.js";
import { checkPattern } from "../../keywords/pcre.js";
import { expectNoValue, parseChoice, parseInteger, splitNegation, unquote } from "../../values.js";
import { type FieldBuffer, fieldOf, STICKY_BUFFERS } from "./fields.js";
import { parseComparison } from "./integers.js";
import type { PlainTransform, Transform } from "./traits.js";

function sticky(name: FieldBuffer): Keyword {
  const field = fieldOf(name);
  return (draft, value) => {
    if (field?.side) expectNoValue(value);
    const side = value === "" ? undefined : parseChoice("direction", value, ["to_server", "to_client"]);
    draft.select({ name, side, many: field?.many });
  };
}

function modifier(name: FieldBuffer): Keyword {
  return (draft, value) => {
    expectNoValue(value);
    draft.moveLastContent({ name });
  };
}

const PLAIN_TRANSFORMS: PlainTransform[] = [
  ...(["dotprefix", "strip_whitespace", "compress_whitespace", "to_lowercase", "to_uppercase"] as const),
  ...(["header_lowercase", "strip_pseudo_headers", "url_decode", "to_md5", "to_sha1", "to_sha256"] as const),
];

function transform(parse: (value: string) => Transform): Keyword {
  return (draft, value) => draft.transform(parse(value));
}

function plainTransform(kind: PlainTransform): Keyword {
  return transform((value) => {
    expectNoValue(value);
    return { kind };
  });
}

function decompression(kind: "gunzip" | "zlib_deflate"): Keyword {
  return transform((value) => ({
    kind,
    limit: new Arguments(value, [], ["max-size"]).integer("max-size", 1024, 1, 1 << 24),
  }));
}

function parseXor(value: string): Transform {
  const [, offset = "0", key] = /^(?:offset\s+(\d+)\s*,\s*)?(.*)$/s.exec(value) ?? [];
  const start = parseInteger(offset);
  const [, size, from] = /^extract\s+(\d+)\s+(\d+)$/.exec(key) ?? [];
  if (size)
    return { kind: "xor", offset: start, key: { size: parseInteger(size, 1, 255), offset: parseInteger(from) } };
  if (!/^(?:[\da-f]{2})+$/i.test(unquote(key))) throw new RuleError(`expected a key in hex, found ${quote(key)}`);
  return { kind: "xor", offset: start, key: [...Buffer.from(unquote(key), "hex")] };
}

function parseBase64(value: string): Transform {
  const args = new Arguments(value.replace("mode:", "mode "), [], ["bytes", "offset", "mode"]);
  return {
    kind: "from_base64",
    offset: args.integer("offset", 0, 0, 65535),
    limit: args.integer("bytes", 0) || Number.POSITIVE_INFINITY,
    mode: args.choice("mode", ["rfc4648", "rfc2045", "strict"]) ?? "rfc4648",
  };
}

/** `filename` and `fileext` take text to find in the name, in any case. */
function inFileName(isExtension: boolean): Keyword {
  return (draft, value) => {
    const [negated, text] = splitNegation(value);
    addContent(draft, `${negated ? "!" : ""}"${isExtension ? "." : ""}${unquote(text)}"`, { name: "file.name" });
    Object.assign(draft.lastContent(), { caseless: true, atEnd: isExtension });
  };
}

function requireStickyBuffer(draft: Draft): void {
  if (draft.selection.name === "payload") throw new RuleError("it needs a sticky buffer before it");
}

/** `http_uri` could be a spelling of `http.uri`, but is its modifier, which therefore comes last. */
function keywordsOf(name: FieldBuffer): [string, Keyword][] {
  const field = fieldOf(name);
  const spellings = [name, name.replaceAll(".", "_"), ...(field?.aliases ?? [])];
  const keywords = spellings.map((word): [string, Keyword] => [word, sticky(name)]);
  return field?.modifier ? [...keywords, [field.modifier, modifier(name)]] : keywords;
}

export const bufferKeywords: KeywordTable = {
  ...Object.fromEntries(([...STICKY_BUFFERS.keys()] as FieldBuffer[]).flatMap(keywordsOf)),
  // Suricata's payload is never normalised.
  rawbytes: (_, value) => expectNoValue(value),
  filename: inFileName(false),
  fileext: inFileName(true),

  bsize(draft, value) {
    requireStickyBuffer(draft);
    draft.add({ kind: "bufferlen", interval: parseComparison(value), relative: false });
  },
  dataset(draft, value) {
    requireStickyBuffer(draft);
    const option = parseDatasetOption(value);
    if (changesSet(option)) throw unsupported(`"${option.command}" is not supported: a set holds only what it loads`);
    const dataset = draft.context.datasets.lookUp(option.set, draft.context.warn);
    draft.add({ kind: "dataset", set: option.set, dataset, negated: option.command === "isnotset", relative: false });
  },
  urilen(draft, value) {
    const args = new Arguments(value.replace(/(?:norm|raw)$/, ",$&"), ["range"], ["norm", "raw"]);
    const name = args.oneOf(["norm", "raw"]) === "raw" ? "http.uri.raw" : "http.uri";
    draft.add({ kind: "bufferlen", interval: parseComparison(args.positional[0]), relative: false }, { name });
  },
  absent(draft, value) {
    requireStickyBuffer(draft);
    draft.selection.absent = value === "" ? "only" : parseChoice("option", value, ["or_else"] as const);
  },

  ...Object.fromEntries(PLAIN_TRANSFORMS.map((kind) => [kind, plainTransform(kind)])),
  xor: transform(parseXor),
  from_base64: transform(parseBase64),
  gunzip: decompression("gunzip"),
  zlib_deflate: decompression("zlib_deflate"),
  pcrexform: transform((value) => {
    const source = unquote(value);
    checkPattern(source, "");
    return { kind: "pcrexform", source };
  }),
};
