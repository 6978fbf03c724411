// Keywords that choose which buffer payload options read, and base64 decoding, which makes one.
import { BUFFERS } from "../../protocols/registry.js";
import type { Keyword, KeywordTable } from "../draft.js";
import { RuleError } from "../errors.js";
import type { BufferName } from "../rule.js";
import { expectNoValue, parseName } from "../values.js";
import { Arguments } from "./arguments.js";

/** Snort 3 accepts and ignores these: it works out from the buffers when to run a rule. */
const TIMING = ["with_header", "with_body", "with_trailer"];

/** Whether Snort 2 has the keyword too, as a modifier of the content before it. */
export const isContentModifierBuffer = (keyword: string): boolean =>
  /^http_(?:(?:raw_)?(?:uri|header|cookie)|method|client_body|stat_code|stat_msg)$/.test(keyword);

function bufferWithParts(name: BufferName, parts: readonly string[]): Keyword {
  return (draft, value) => {
    if (draft.context.syntax === "snort2" && isContentModifierBuffer(name)) {
      expectNoValue(value);
      draft.moveLastContent({ name });
      return;
    }
    const args = new Arguments(value, [], [...parts, "request", ...TIMING]);
    const part = args.has("field") ? parseName(args.required("field")).toLowerCase() : args.oneOf(parts);
    draft.select({ name, part, request: args.flag("request") || undefined });
  };
}

function plainBuffer(name: BufferName): Keyword {
  return (draft, value) => {
    expectNoValue(value);
    draft.select({ name });
  };
}

const PROTOCOL_BUFFERS = [...BUFFERS]
  .filter(([, { engine }]) => engine === "snort")
  .map(([name, { parts }]) => [name, parts ? bufferWithParts(name, parts) : plainBuffer(name)]);

export const bufferKeywords: KeywordTable = {
  ...Object.fromEntries(PROTOCOL_BUFFERS),
  raw_data: plainBuffer("raw_data"),
  file_data: plainBuffer("file_data"),
  pkt_data(draft, value) {
    expectNoValue(value);
    draft.select(draft.packetData());
  },
  rawbytes(draft, value) {
    expectNoValue(value);
    draft.moveLastContent({ name: "raw_data" });
  },
  base64_decode(draft, value) {
    const args = new Arguments(value.replace(/\d\s+(?=[a-z])/g, "$&,"), [], ["bytes", "offset", "relative"]);
    draft.add({
      kind: "base64_decode",
      offset: args.integer("offset", 0),
      limit: args.integer("bytes", 0, draft.semantics.hasStrictBase64 ? 0 : 1) || Number.POSITIVE_INFINITY,
      strict: draft.semantics.hasStrictBase64,
      relative: args.flag("relative"),
    });
  },
  base64_data(draft, value) {
    if (!draft.has("base64_decode")) throw new RuleError("there is no base64_decode before it");
    plainBuffer("base64_data")(draft, value);
  },
};
