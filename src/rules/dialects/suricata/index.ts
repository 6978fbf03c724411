// Suricata's dialect.
import { DEFAULT_LIMITS } from "../../../capture/limits.js";
import type { BufferName } from "../../rule.js";
import type { DialectPolicy } from "../policy.js";
import { arrangeRules, type SuricataRule } from "./arrange.js";
import { finishRule } from "./finish.js";
import { parseComparison } from "./integers.js";
import { KEYWORDS, UNSUPPORTED } from "./keywords.js";
import { protocolNamed } from "./protocols.js";

const PCRE_BUFFERS: Readonly<Record<string, BufferName>> = {
  B: "payload",
  C: "http.cookie",
  D: "http.header.raw",
  H: "http.header",
  I: "http.uri.raw",
  M: "http.method",
  P: "http.request_body",
  Q: "http.response_body",
  S: "http.stat_code",
  U: "http.uri",
  V: "http.user_agent",
  W: "http.host",
  Y: "http.stat_msg",
  Z: "http.host.raw",
};

export const SURICATA: DialectPolicy = {
  name: "suricata",
  capture: {
    limits: { ...DEFAULT_LIMITS, tcpTimeout: 600, answeredTimeout: 300 },
    deliversChunks: true,
    passesEveryLayer: true,
    removesUrgentBytes: true,
    opensFlowAtFin: true,
    icmpPayloadHasQuote: true,
  },
  parsing: {
    recognition: "suricata",
    isLenientWithHttp: true,
    reportsMissingBodies: true,
    keepsPseudoHeaders: true,
    readsFields: true,
  },
  header: { arrows: ["->", "<>", "=>"], protocolNamed },
  semantics: {
    parseInterval: parseComparison,
    hasOctalOffsets: true,
    pairsHexDigits: true,
    fastPatternOnlyIsCaseless: false,
    hasWideNumbers: true,
    isdataatCounts: true,
    hasRawData: false,
    hasStrictBase64: true,
    negatedBits: "not all",
    established: "underway",
    hasBitGroups: false,
    isnotsetWantsEither: true,
    pcreBuffers: PCRE_BUFFERS,
    pcreNamesCaptures: true,
    readsMetadata: false,
    resumesBuffers: true,
    hasTwoSyntaxes: false,
    keepsLaterDuplicate: false,
  },
  keywords: KEYWORDS,
  unsupportedKeywords: UNSUPPORTED,
  finishRule: (rule, { traits }, header) => finishRule(rule, traits, header),
  arrangeRules: (rules, refuse) => arrangeRules(rules as SuricataRule[], refuse),
};
