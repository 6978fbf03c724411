// Snort's dialect: Snort 3 in its stock set-up, and Snort 2 for the rules that are in its syntax.
import { DEFAULT_LIMITS } from "../../../capture/limits.js";
import type { HeaderProtocol } from "../../header.js";
import type { BufferName } from "../../rule.js";
import { parseChoice, parseInterval } from "../../values.js";
import type { DialectPolicy } from "../policy.js";
import { KEYWORDS, UNSUPPORTED } from "./keywords.js";
import { withSnort2Buffers } from "./snort2.js";

const TRANSPORTS = ["ip", "tcp", "udp", "icmp"] as const;

function protocolNamed(name: string, services: readonly string[]): HeaderProtocol {
  const word = parseChoice("protocol", name, [...TRANSPORTS, ...services]);
  const protocol = TRANSPORTS.find((known) => known === word);
  return protocol ? { protocol } : { protocol: "service", services: [word] };
}

/** Snort 2 names the buffer in a flag. */
const PCRE_BUFFERS: Readonly<Record<string, BufferName>> = {
  B: "raw_data",
  C: "http_cookie",
  D: "http_raw_header",
  H: "http_header",
  I: "http_raw_uri",
  K: "http_raw_cookie",
  M: "http_method",
  P: "http_client_body",
  S: "http_stat_code",
  U: "http_uri",
  Y: "http_stat_msg",
};

export const SNORT: DialectPolicy = {
  name: "snort",
  capture: {
    limits: DEFAULT_LIMITS,
    deliversChunks: false,
    passesEveryLayer: false,
    removesUrgentBytes: false,
    opensFlowAtFin: false,
    icmpPayloadHasQuote: false,
  },
  parsing: {
    recognition: "snort",
    isLenientWithHttp: false,
    reportsMissingBodies: false,
    keepsPseudoHeaders: false,
    readsFields: false,
  },
  header: { arrows: ["->", "<>"], protocolNamed },
  semantics: {
    parseInterval,
    hasOctalOffsets: false,
    pairsHexDigits: false,
    fastPatternOnlyIsCaseless: true,
    hasWideNumbers: false,
    isdataatCounts: false,
    hasRawData: true,
    hasStrictBase64: false,
    negatedBits: "none",
    established: "established",
    hasBitGroups: true,
    isnotsetWantsEither: false,
    pcreBuffers: PCRE_BUFFERS,
    pcreNamesCaptures: false,
    readsMetadata: true,
    resumesBuffers: false,
    hasTwoSyntaxes: true,
    keepsLaterDuplicate: true,
  },
  keywords: KEYWORDS,
  unsupportedKeywords: UNSUPPORTED,
  finishRule: withSnort2Buffers,
  arrangeRules: (rules) => rules,
};
