// What a rule demands of traffic that the header masks can test, where no literal filter is to wake it.
import { Transport } from "../../capture/records.generated.js";
import type { BufferChoice, Content, Endpoint, Ranges, Rule } from "../../rules/rule.js";
import { valueTest } from "../buffers/header-values.js";
import { candidatesOf } from "../image/fast-pattern.js";
import { getOrMake } from "../memo.js";
import { unionOf, type Values, valuesWhere } from "./classes.js";
import * as records from "./records.generated.js";

/** Beside those of a group. */
export interface Conditions {
  /** By the name of a field of the packet's headers. */
  readonly fields: Partial<Record<"flags" | "itype" | "ip_proto" | "fragbits", Values>>;
  /** Of a packet's payload. */
  readonly lengths: Values;
  readonly firstBytes: Values;
  /** A content at a fixed place, or else one that shows how long its buffer must be. */
  readonly anchor?: {
    readonly buffer: BufferChoice;
    readonly offset: number;
    readonly length: number;
    readonly content?: Content;
  };
}

const BYTE_VALUES = 256;
const LONGEST = records.LONGEST_CLASSED_LENGTH;
const PLAIN_BUFFERS = ["pkt_data", "payload", "raw_data", "file_data"];

/** Whether a packet has it only if it has a payload. */
export const isPlain = ({ name, transforms }: BufferChoice): boolean =>
  PLAIN_BUFFERS.includes(name) && !transforms?.length;

export const NO_CONDITIONS: Conditions = { fields: {}, lengths: "any", firstBytes: "any" };
export const SOME_PAYLOAD: Conditions = { ...NO_CONDITIONS, lengths: [[1, LONGEST]] };

const startOf = ({ relative, offset }: Content): number =>
  !relative && typeof offset === "number" && offset > 0 ? offset : 0;

const isFixed = (content: Content): boolean =>
  !content.relative && content.offset === startOf(content) && content.depth === content.bytes.length;

/** The longest classed length stands for all that are longer too. */
function lengthsOf({ tests }: Rule, least: number): Values {
  const size = tests.find((test) => test.kind === "field" && test.field === "dsize");
  const interval =
    size?.kind === "field" && !size.interval.negated && size.interval.mask === undefined ? size.interval : undefined;
  const low = Math.min(Math.max(least, interval?.low ?? 0), LONGEST);
  const high = Math.min(interval?.high ?? LONGEST, LONGEST);
  return low <= high ? [[low, high]] : [];
}

function firstBytesOf({ bytes: [first], caseless }: Content): Values {
  const cases = caseless ? [first & ~0x20, first | 0x20] : [first];
  return cases.map((byte) => [byte, byte]);
}

export function conditionsOf(rule: Rule): Conditions {
  const fields: Conditions["fields"] = {};
  for (const test of rule.tests) {
    if (test.kind !== "field" && test.kind !== "bits") continue;
    const { field } = test;
    if (field === "flags" || field === "itype" || field === "ip_proto" || field === "fragbits") {
      fields[field] ??= valuesWhere(field === "fragbits" ? records.IP_FLAG_VALUES : BYTE_VALUES, valueTest(test));
    }
  }
  const plain = candidatesOf(rule).filter(({ buffer }) => isPlain(buffer));
  const fixed = plain.filter(({ content }) => isFixed(content));
  const prefix = fixed.find(
    ({ buffer: { name, snort2 }, content }) =>
      content.offset === 0 && (name === "pkt_data" || name === "payload") && !snort2,
  );
  // The masks have seen the first byte, so a content that has no other adds nothing.
  const best = fixed.find((one) => one !== prefix || one.content.bytes.length > 1) ?? plain.at(0);
  return {
    fields,
    lengths: lengthsOf(rule, Math.min(plain.length, 1)),
    firstBytes: prefix ? firstBytesOf(prefix.content) : "any",
    anchor: best && {
      buffer: best.buffer,
      offset: startOf(best.content),
      length: best.content.bytes.length,
      content: isFixed(best.content) ? best.content : undefined,
    },
  };
}

/** The values of `Feature.Transport` that some transports allow, with tests of these fields. */
export function transportValues(transports: number, { flags, itype, ip_proto }: Conditions["fields"]): Values {
  const bytes = (values: Values | undefined, base: number): Values =>
    (values === undefined || values === "any" ? [[0, BYTE_VALUES - 1]] : values).map(([low, high]) => [
      base + low,
      base + high,
    ]);
  const only = (value: number): Values => [[value, value]];
  const parts: [Transport, Values | false][] = [
    [Transport.Tcp, !itype && bytes(flags, records.TRANSPORT_TCP)],
    [Transport.Icmp, !flags && bytes(itype, records.TRANSPORT_ICMP)],
    [Transport.None, !flags && !itype && bytes(ip_proto, records.TRANSPORT_NONE)],
    [Transport.Udp, !flags && !itype && only(records.TRANSPORT_UDP)],
    [Transport.Sctp, !flags && !itype && only(records.TRANSPORT_SCTP)],
    [Transport.Tcp, !flags && !itype && only(records.TRANSPORT_TCP_PDU)],
  ];
  return unionOf(parts.flatMap(([transport, values]) => (values && transports & (1 << transport) ? [values] : [])));
}

/** More ranges than a network is made of, or fewer addresses than one has. */
const LONG_LIST = 8;
const FEW_HOSTS = 256n;
/** A list that more rules share is a variable such as `$HOME_NET`, which all traffic is on. */
const FEW_RULES = 16;

/** A negated list, which starts at the lowest address, would put nearly every host on the lists. */
const listsHosts = (list: Endpoint["addresses"]): list is Ranges<bigint> =>
  list !== "any" &&
  list[0][0] > 0n &&
  (list.length > LONG_LIST || list.every(([low, high]) => high - low + 1n < FEW_HOSTS));

/** Reputation feeds are thousands of rules that only list addresses. One lookup in all the lists turns them all down. */
export function reputationListsOf(rules: readonly Rule[]): Set<Ranges<bigint>> {
  const byStart = new Map<bigint, Ranges<bigint>[]>();
  for (const { source, destination } of rules) {
    for (const list of [source.addresses, destination.addresses]) {
      if (listsHosts(list)) getOrMake(byStart, list[0][0], (): Ranges<bigint>[] => []).push(list);
    }
  }
  return new Set([...byStart.values()].filter((uses) => uses.length <= FEW_RULES).flat());
}
