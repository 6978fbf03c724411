// Tests on the fields of IP, TCP and ICMP headers.
import type { Keyword, KeywordTable } from "../draft.js";
import { quote, RuleError } from "../errors.js";
import type { BitsMode, NumericField } from "../rule.js";
import { expectNoValue, lookUp, MAX_UINT32, unquote } from "../values.js";

const FIELD_MAXIMUM: Readonly<Record<Exclude<NumericField, "ip_proto" | "tos">, number>> = {
  dsize: MAX_UINT32,
  ttl: 255,
  id: 65535,
  fragoffset: 65535,
  seq: MAX_UINT32,
  ack: MAX_UINT32,
  window: 65535,
  itype: 255,
  icode: 255,
  icmp_id: 65535,
  icmp_seq: 65535,
};

const TCP_FLAGS = { f: 0x01, s: 0x02, r: 0x04, p: 0x08, a: 0x10, u: 0x20, e: 0x40, c: 0x80, 2: 0x40, 1: 0x80, 0: 0 };
const FRAGMENT_BITS = { m: 1, d: 2, r: 4 };
const BITS_MODES: Readonly<Record<string, BitsMode>> = { "+": "all", "*": "any", "!": "none" };

const IP_OPTIONS = {
  ...{ eol: 0, nop: 1, rr: 7, ts: 68, sec: 130, lsrr: 131, lsrre: 132, esec: 133, satid: 136, ssrr: 137 },
  any: "any",
} as const;

const IP_PROTOCOLS = {
  ...{ ip: 0, icmp: 1, igmp: 2, ggp: 3, ipencap: 4, tcp: 6, egp: 8, igp: 9, udp: 17, ipv6: 41, rsvp: 46, gre: 47 },
  ...{ esp: 50, ah: 51, "ipv6-icmp": 58, eigrp: 88, ospf: 89, pim: 103, vrrp: 112, l2tp: 115, sctp: 132 },
};

function numericField(field: NumericField, max: number): Keyword {
  return (draft, value) => void draft.rule.tests.push({ kind: "field", field, interval: draft.interval(value, max) });
}

function parseBits(
  text: string,
  letters: Readonly<Record<string, number>>,
  negated: BitsMode = "none",
): { mode: BitsMode; bits: number } {
  let [mode, bits]: [BitsMode, number] = ["exactly", 0];
  for (const letter of text.replace(/\s/g, "")) {
    if (letter in BITS_MODES) mode = BITS_MODES[letter];
    else bits |= lookUp("flag", letter, letters);
  }
  if (!/\w/.test(text)) throw new RuleError(`expected flag letters, found ${quote(text)}`);
  return { mode: mode === "none" ? negated : mode, bits };
}

export const packetKeywords: KeywordTable = {
  ...Object.fromEntries(
    Object.entries(FIELD_MAXIMUM).map(([field, max]) => [field, numericField(field as NumericField, max)]),
  ),
  tos: (draft, value) => numericField("tos", 255)(draft, unquote(value).replace(/\bx/i, "0x")),
  ip_proto(draft, value) {
    const numeric = unquote(value).replace(/(?<![\w-])[a-z][\w-]*/i, (name) =>
      String(lookUp("protocol", name, IP_PROTOCOLS)),
    );
    numericField("ip_proto", 255)(draft, numeric);
  },
  flags({ rule, semantics }, value) {
    const [, wanted, mask] = /^([^,]*)(?:,(.*))?$/s.exec(value) ?? [];
    const ignored = mask === undefined ? 0 : parseBits(mask, TCP_FLAGS).bits;
    rule.tests.push({ kind: "bits", field: "flags", ...parseBits(wanted, TCP_FLAGS, semantics.negatedBits), ignored });
  },
  fragbits({ rule, semantics }, value) {
    rule.tests.push({
      kind: "bits",
      field: "fragbits",
      ...parseBits(value, FRAGMENT_BITS, semantics.negatedBits),
      ignored: 0,
    });
  },
  ipopts({ rule }, value) {
    rule.tests.push({ kind: "ip option", option: lookUp("option", value, IP_OPTIONS) });
  },
  sameip({ rule }, value) {
    expectNoValue(value);
    rule.tests.push({ kind: "same address" });
  },
};
