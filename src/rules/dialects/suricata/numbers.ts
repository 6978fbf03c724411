// Suricata's keywords that compare a number of a packet, a flow or a message, and its older TLS and SSH keywords.

import { NUMBERS, type NumberFieldName } from "../../../protocols/registry.js";
import type { Draft, Keyword, KeywordTable } from "../../draft.js";
import { quote, RuleError } from "../../errors.js";
import { addContent } from "../../keywords/content.js";
import type { Interval } from "../../rule.js";
import {
  equalTo,
  expectNoValue,
  lookUp,
  parseChoice,
  parseInteger,
  splitList,
  splitNegation,
  unquote,
} from "../../values.js";
import type { FieldBuffer } from "./fields.js";
import { parseComparison } from "./integers.js";
import { ipVersion } from "./protocols.js";
import type { Quantifier } from "./traits.js";

const TLS_VERSIONS = { "1.0": 0x301, "1.1": 0x302, "1.2": 0x303, "1.3": 0x304 };
const SSL_VERSIONS = {
  ...{ sslv2: 0x200, sslv3: 0x300 },
  ...Object.fromEntries(Object.entries(TLS_VERSIONS).map(([name, version]) => [`tls${name}`, version])),
};
const TLS_13_DRAFTS: Interval = { low: 0x7f00, high: 0x7fff, negated: false };

const SIDES: Readonly<Record<string, Quantifier>> = { either: "any", both: "all" };

function addTest({ rule }: Draft, name: NumberFieldName, intervals: Interval[], quantifier: Quantifier = "any"): void {
  rule.tests.push({ kind: "number", name, intervals, quantifier });
}

/** `names` are words that may stand for numbers. */
function compared(name: NumberFieldName, max: number, names: Readonly<Record<string, number>> = {}): Keyword {
  return (draft, value) => {
    const [comparison = "", which = "any", ...more] = splitList(value);
    if (more.length > 0) throw new RuleError(`expected a comparison and at most an index, found ${quote(value)}`);
    const numeric = comparison.replace(/\b[a-z]\w*/i, (word) => String(lookUp("value", word, names)));
    const quantifier = /^-?\d/.test(which)
      ? parseInteger(which, -65535, 65535)
      : parseChoice("index", which, ["any", "all", "or_absent", "all_or_absent"]);
    addTest(draft, name, [parseComparison(numeric, max)], quantifier);
  };
}

/** `client,>,100`: the first word says whose number is meant. */
function bySide(name: NumberFieldName, sides: Readonly<Record<string, Quantifier>>, max?: number): Keyword {
  return (draft, value) => {
    const [side = "", ...comparison] = splitList(value);
    addTest(draft, name, [parseComparison(comparison.join(""), max)], lookUp("side", side, { ...SIDES, ...sides }));
  };
}

/** The side is the first argument, or the end of the keyword. */
function flowCounter(name: "flow.pkts" | "flow.bytes"): KeywordTable {
  const keyword = bySide(name, { toserver: 0, toclient: 1 }, Number.MAX_SAFE_INTEGER);
  return {
    [name]: keyword,
    [`${name}_toserver`]: (draft, value) => keyword(draft, `toserver,${value}`),
    [`${name}_toclient`]: (draft, value) => keyword(draft, `toclient,${value}`),
  };
}

const withDrafts = (version: number): Interval[] =>
  version === TLS_VERSIONS["1.3"] ? [equalTo(version), TLS_13_DRAFTS] : [equalTo(version)];

/** `2024`, `2024-01-31` or `2024-01-31T12:00:00` in UTC, or seconds since 1970. */
function parseTime(text: string): number {
  if (/^\d{5,}$|^0$/.test(text)) return parseInteger(text, 0, Number.MAX_SAFE_INTEGER);
  const found = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(?::(\d\d?)(?::(\d\d?))?)?)?)?)?$/.exec(text);
  if (!found) throw new RuleError(`expected a date such as 2024-01-31, found ${quote(text)}`);
  const [year, month = 1, day = 1, ...time] = found.slice(1).filter(Boolean).map(Number);
  return Date.UTC(year, month - 1, day, ...time) / 1000;
}

/** Unlike other comparisons, these hold their ends. */
function dated(name: NumberFieldName): Keyword {
  return (draft, value) => {
    const [, first, operator, second] = /^([^<>]*)(<>|<|>|)([^<>]*)$/.exec(value)?.map((part) => part.trim()) ?? [];
    if (first === undefined || (first !== "" && operator.length === 1))
      throw new RuleError("expected DATE, <DATE, >DATE or DATE<>DATE");
    const low = operator === "<" ? Number.NEGATIVE_INFINITY : parseTime(first || second);
    const high = operator === ">" ? Number.POSITIVE_INFINITY : parseTime(second || first);
    addTest(draft, name, [{ low, high, negated: false }]);
  };
}

function validity(expected: number): Keyword {
  return (draft, value) => {
    expectNoValue(value);
    addTest(draft, "tls.cert_valid", [equalTo(expected)]);
  };
}

/** Before there were sticky buffers, these took the text to look for. */
function holding(name: FieldBuffer): Keyword {
  return (draft, value) => {
    const [negated, text] = splitNegation(value);
    const wanted = name === "tls.cert_fingerprint" ? unquote(text).toLowerCase() : unquote(text);
    addContent(draft, `${negated ? "!" : ""}"${wanted.replaceAll("|", "|7c|")}"`, { name });
  };
}

/** The same, for a text that must be the whole buffer. */
function equalling(name: FieldBuffer): Keyword {
  return (draft, value) => {
    holding(name)(draft, unquote(value).trim());
    const content = draft.lastContent();
    Object.assign(content, { depth: content.bytes.length, atEnd: true });
  };
}

const COMPARED = [...NUMBERS].flatMap(([name, { max, names }]) =>
  max === undefined ? [] : [[name, compared(name, max, names)]],
);

export const numberKeywords: KeywordTable = {
  ...Object.fromEntries(COMPARED),
  ...flowCounter("flow.pkts"),
  ...flowCounter("flow.bytes"),
  stream_size: bySide("stream_size", { client: 0, server: 1 }),
  l3_proto: ({ rule }, value) =>
    void rule.tests.push(ipVersion(lookUp("protocol", value, { ipv4: 4, ip4: 4, ipv6: 6, ip6: 6 }))),

  "tls.version"(draft, value) {
    const word = unquote(value).trim();
    const isRaw = word.startsWith("0x");
    addTest(
      draft,
      "tls.version",
      isRaw ? [equalTo(parseInteger(word, 0, 65535))] : withDrafts(lookUp("version", word, TLS_VERSIONS)),
    );
  },
  ssl_version(draft, value) {
    const words = splitList(unquote(value).replace(/(?<!!)\s+/g, ",")).map(splitNegation);
    const versions = words.flatMap(([, word]) => withDrafts(lookUp("version", word, SSL_VERSIONS)));
    // A "!" before the first version negates them all.
    if (words.length === 0 || (!words[0][0] && words.some(([negated]) => negated)))
      throw new RuleError('expected versions, with a "!" before the first or before none');
    if (!words[0][0]) addTest(draft, "tls.version", versions);
    else for (const version of versions) addTest(draft, "tls.version", [{ ...version, negated: true }]);
  },
  tls_cert_notbefore: dated("tls.cert_notbefore"),
  tls_cert_notafter: dated("tls.cert_notafter"),
  tls_cert_valid: validity(1),
  tls_cert_expired: validity(0),
  "tls.subject": holding("tls.cert_subject"),
  "tls.issuerdn": holding("tls.cert_issuer"),
  "tls.fingerprint": holding("tls.cert_fingerprint"),
  "ssh.softwareversion": equalling("ssh.software"),
  "ssh.protoversion"(draft, value) {
    if (unquote(value).trim() !== "2_compat") return equalling("ssh.proto")(draft, value);
    draft.add(
      { kind: "pcre", source: "^(?:2|1\\.99)", flags: "", negated: false, relative: false },
      { name: "ssh.proto" },
    );
  },
};
