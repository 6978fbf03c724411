// Keywords that read numbers from a buffer or measure it: the `byte_` family, `isdataat` and `bufferlen`.
import type { Draft, KeywordTable } from "../draft.js";
import { RuleError } from "../errors.js";
import type { NumberSource, Operand } from "../rule.js";
import {
  MAX_UINT32,
  parseChoice,
  parseInteger,
  parseInterval,
  parseName,
  splitNegation,
  withOctal,
} from "../values.js";
import { Arguments } from "./arguments.js";

const RADIXES = { hex: 16, dec: 10, oct: 8 } as const;
const NUMBER_MODIFIERS = ["relative", "big", "little", "dce", "string", "hex", "dec", "oct", "bitmask"];

const offsetOf = (draft: Draft, text: string): Operand => draft.operand(text, -65535, 65535);

function numberSource(draft: Draft, size: string, offset: string, args: Arguments, fewestBytes = 1): NumberSource {
  const format = formatOf(args);
  const [isText, wide] = [typeof format === "number", draft.semantics.hasWideNumbers];
  return {
    size: wide ? wideSize(draft, size, isText, fewestBytes) : parseInteger(size, fewestBytes, isText ? 10 : 4),
    wide,
    offset: offsetOf(draft, offset),
    relative: args.flag("relative"),
    format,
    mask: args.integer("bitmask", 0, 1),
  };
}

const MAX_DIGITS = 23;

/** Text of size 0 runs as far as its digits. */
function wideSize(draft: Draft, size: string, isText: boolean, fewestBytes: number): Operand {
  return isText ? draft.operand(size, 0, MAX_DIGITS) || MAX_DIGITS : draft.operand(size, fewestBytes, 8);
}

function formatOf(args: Arguments): NumberSource["format"] {
  const radix = args.oneOf(["hex", "dec", "oct"]) ?? args.choice("string", ["hex", "dec", "oct"]);
  const order = args.oneOf(["big", "little", "dce"]) ?? args.choice("endian", ["big", "little"]) ?? "big";
  if (args.has("string")) return radix ? RADIXES[radix] : 10;
  if (radix) throw new RuleError(`"${radix}" needs "string"`);
  return order;
}

export const byteKeywords: KeywordTable = {
  byte_test(draft, value) {
    const args = new Arguments(value, ["size", "operator", "value", "offset"], NUMBER_MODIFIERS);
    const [size, comparison, operand, offset] = args.positional;
    const [negated, operator] = splitNegation(comparison);
    if (Number(size) > 6 && !args.has("string") && (operator === "&" || args.has("bitmask"))) {
      throw new RuleError("the bits of a number of more than 6 bytes cannot be tested", "unsupported");
    }
    draft.add({
      kind: "byte_test",
      read: numberSource(draft, size, draft.semantics.hasOctalOffsets ? withOctal(offset) : offset, args),
      operator: parseChoice("operator", operator || "=", ["=", "<", ">", "<=", ">=", "&", "^"]),
      negated,
      value: draft.operand(
        withOctal(operand),
        0,
        draft.semantics.hasWideNumbers && operator !== "&" ? Number.MAX_SAFE_INTEGER : MAX_UINT32,
      ),
    });
  },
  byte_jump(draft, value) {
    const modifiers = [...NUMBER_MODIFIERS, "multiplier", "align", "from_beginning", "from_end", "post_offset"];
    const args = new Arguments(value, ["size", "offset"], modifiers);
    const [size, offset] = args.positional;
    const from = args.oneOf(["from_beginning", "from_end"]);
    draft.add({
      kind: "byte_jump",
      read: numberSource(draft, size, offset, args, 0),
      multiplier: args.integer("multiplier", 1, 1, 65535),
      align: args.has("align") ? 4 : 1,
      from: from ? ({ from_beginning: "start", from_end: "end" } as const)[from] : "number",
      postOffset: offsetOf(draft, args.value("post_offset") ?? "0"),
    });
  },
  byte_extract(draft, value) {
    const args = new Arguments(value, ["size", "offset", "name"], [...NUMBER_MODIFIERS, "multiplier", "align"]);
    const [size, offset, name] = args.positional;
    draft.add({
      kind: "byte_extract",
      read: numberSource(draft, size, offset, args),
      multiplier: args.integer("multiplier", 1, 1, 65535),
      align: args.integer("align", 1, 0, 4) || 1,
      name: parseName(name),
    });
  },
  byte_math(draft, value) {
    const args = new Arguments(
      value,
      [],
      [...NUMBER_MODIFIERS, "bytes", "offset", "oper", "rvalue", "result", "endian"],
    );
    draft.add({
      kind: "byte_math",
      read: numberSource(draft, args.required("bytes"), args.required("offset"), args),
      operator: parseChoice("operator", args.required("oper"), ["+", "-", "*", "/", "<<", ">>"]),
      value: draft.operand(args.required("rvalue"), 0, MAX_UINT32),
      name: parseName(args.required("result")),
    });
  },
  isdataat(draft, value) {
    const args = new Arguments(value, ["offset"], ["relative", "rawbytes"]);
    const [negated, offset] = splitNegation(args.positional[0]);
    const relative = args.flag("relative");
    const counts = relative && draft.semantics.isdataatCounts;
    draft.add(
      { kind: "isdataat", offset: draft.operand(offset, 0, MAX_UINT32), relative, negated, counts },
      args.flag("rawbytes") && draft.semantics.hasRawData ? { name: "raw_data" } : undefined,
    );
  },
  bufferlen(draft, value) {
    const args = new Arguments(value, ["range"], ["relative"]);
    draft.add({ kind: "bufferlen", interval: parseInterval(args.positional[0]), relative: args.flag("relative") });
  },
  urilen(draft, value) {
    const args = new Arguments(value, ["range"], ["norm", "raw"]);
    // Snort 2 counts the ends of this one keyword's range in.
    const interval = parseInterval(args.positional[0].replace("<>", "<=>"));
    const name = args.oneOf(["norm", "raw"]) === "norm" ? "http_uri" : "http_raw_uri";
    draft.add({ kind: "bufferlen", interval, relative: false }, { name });
  },
};
