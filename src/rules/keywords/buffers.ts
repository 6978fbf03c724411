// Keywords that choose which buffer payload options read, and base64 decoding, which makes one.
import type { Family, Keyword } from "../draft.js";
import { RuleError } from "../errors.js";
import type { BufferName, HttpBufferName } from "../rule.js";
import { expectNoValue, parseName } from "../values.js";
import { Arguments } from "./arguments.js";

const URI_PARTS = ["scheme", "host", "port", "path", "query", "fragment"];

/** Each with the parts that Snort 3 can ask of it. */
const HTTP_BUFFERS: Readonly<Record<HttpBufferName, string[]>> = {
  http_method: [],
  http_uri: URI_PARTS,
  http_raw_uri: URI_PARTS,
  http_raw_request: [],
  http_version: [],
  http_stat_code: [],
  http_stat_msg: [],
  http_raw_status: [],
  http_header: ["field"],
  http_raw_header: ["field"],
  http_cookie: [],
  http_raw_cookie: [],
  http_true_ip: [],
  http_client_body: [],
  http_raw_body: [],
  http_trailer: ["field"],
  http_raw_trailer: ["field"],
};

const OTHER_BUFFERS = ["raw_data", "file_data", "sip_header", "sip_body", "dce_stub_data"] as const;

/** Snort 3 accepts and ignores these: it works out from the buffers when to run a rule. */
const TIMING = ["with_header", "with_body", "with_trailer"];

/** Whether Snort 2 has the keyword too, as a modifier of the content before it. */
export const isContentModifierBuffer = (keyword: string): boolean =>
  /^http_(?:(?:raw_)?(?:uri|header|cookie)|method|client_body|stat_code|stat_msg)$/.test(keyword);

function httpBuffer(name: HttpBufferName): Keyword {
  const parts = HTTP_BUFFERS[name];
  return (draft, value) => {
    if (draft.surroundings.syntax === "snort2" && isContentModifierBuffer(name)) {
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

export const bufferKeywords: Family = {
  ...Object.fromEntries(Object.keys(HTTP_BUFFERS).map((name) => [name, httpBuffer(name as HttpBufferName)])),
  ...Object.fromEntries(OTHER_BUFFERS.map((name) => [name, plainBuffer(name)])),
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
      limit: args.integer("bytes", 0, draft.isSuricata ? 0 : 1) || Number.POSITIVE_INFINITY,
      strict: draft.isSuricata,
      relative: args.flag("relative"),
    });
  },
  base64_data(draft, value) {
    if (!draft.has("base64_decode")) throw new RuleError("there is no base64_decode before it");
    plainBuffer("base64_data")(draft, value);
  },
};
