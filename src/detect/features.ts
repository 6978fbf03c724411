// The features of traffic by which a sieve turns rules down: each is quick to read and takes few values.
import { IpProtocol, type Packet, type Pdu } from "../capture/index.js";
import { union } from "../rules/ranges.js";
import type { BufferName, Content, Endpoint, Ranges, Rule } from "../rules/rule.js";
import { bufferReader } from "./buffers.js";
import { AddressTable } from "./endpoints.js";
import type { Entry } from "./entry.js";
import { ABSENT, FIELDS, valueTest } from "./fields.js";
import { getOrMake } from "./memo.js";
import { hasPort, type PortClasses, type Ports } from "./ports.js";

/** It may allow too much, never too little. */
export type Allows = (value: number) => boolean;

export interface Feature {
  /** `read` gives a number below this, or `ABSENT`. */
  values: number;
  read(traffic: Packet | Pdu): number;
  /** Undefined where the rule allows every value. */
  allowedBy(entry: Entry): Allows | undefined;
}

const BYTE_VALUES = 256;

/** The same rules stand in the sieves of many groups. */
function remembered(allowedBy: Feature["allowedBy"]): Feature["allowedBy"] {
  const known = new Map<Entry, Allows | false>();
  return (entry) => getOrMake(known, entry, () => allowedBy(entry) ?? false) || undefined;
}

function fieldFeature(field: keyof typeof FIELDS): Feature {
  return {
    values: BYTE_VALUES,
    read: FIELDS[field],
    allowedBy({ rule: { tests } }) {
      const test = tests.find((one) => "field" in one && one.field === field);
      return test && "field" in test ? valueTest(test) : undefined;
    },
  };
}

/** The transport settles `ip_proto`, which then needs no look at each packet. */
export function fitsTransport({ tests }: Rule, transport: Packet["transport"]): boolean {
  if (transport !== "tcp" && transport !== "udp") return true;
  return tests.every(
    (test) => test.kind !== "field" || test.field !== "ip_proto" || valueTest(test)(IpProtocol[transport]),
  );
}

function firstByteFeature(name: BufferName): Feature {
  const readBuffer = bufferReader({ name });
  return {
    values: BYTE_VALUES,
    read(traffic) {
      const span = readBuffer(traffic);
      return span && span.length > 0 ? span.bytes[span.start] : ABSENT;
    },
    allowedBy({ rule }) {
      const steps = rule.inspections.flatMap(({ buffer, steps }) => (buffer.name === name ? steps : []));
      const contents = steps.filter((step): step is Content => step.kind === "content" && !step.negated);
      const prefix = contents.find(
        ({ relative, offset, depth, bytes }) => !relative && offset === 0 && depth === bytes.length,
      );
      if (!prefix) return contents.length > 0 ? (byte) => byte !== ABSENT : undefined;
      const caseBit = prefix.caseless ? 0x20 : 0;
      return (byte) => (byte | caseBit) === (prefix.bytes[0] | caseBit);
    },
  };
}

/** Reads the class of the port. `allowed` has the ports of each rule. */
export function clientPortFeature(allowed: ReadonlyMap<Entry, Ports>, { classOf, lowest }: PortClasses): Feature {
  return {
    values: lowest.length,
    read: (traffic) => classOf[traffic.toServer ? traffic.sourcePort : traffic.destinationPort],
    allowedBy(entry) {
      const ports = allowed.get(entry) ?? "any";
      return ports === "any" ? undefined : (value) => hasPort(ports, lowest[value]);
    },
  };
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

function feedsOf(rules: readonly Rule[]): Set<Endpoint["addresses"]> {
  const byStart = new Map<bigint, Ranges<bigint>[]>();
  for (const { source, destination } of rules) {
    for (const list of [source.addresses, destination.addresses]) {
      if (listsHosts(list)) getOrMake(byStart, list[0][0], (): Ranges<bigint>[] => []).push(list);
    }
  }
  return new Set([...byStart.values()].filter((uses) => uses.length <= FEW_RULES).flat());
}

/** Reputation feeds are thousands of rules that only list addresses. One lookup in all the lists turns them all down. */
function listedHostFeature(rules: readonly Rule[]): Feature {
  const feeds = feedsOf(rules);
  let listed: AddressTable | undefined;
  return {
    values: 2,
    read({ source, destination }) {
      listed ??= new AddressTable(union([...feeds].filter(listsHosts)));
      return listed.has(source) || listed.has(destination) ? 1 : 0;
    },
    allowedBy: ({ rule: { source, destination } }) =>
      feeds.has(source.addresses) || feeds.has(destination.addresses) ? (isListed) => isListed === 1 : undefined,
  };
}

/** The features that all groups of these rules share. */
export function featuresOf(rules: readonly Rule[]): Feature[] {
  const features = [
    ...(["flags", "itype", "icode", "ip_proto", "fragbits"] as const).map(fieldFeature),
    ...(["pkt_data", "payload"] as const).map(firstByteFeature),
    listedHostFeature(rules),
  ];
  return features.map(({ values, read, allowedBy }) => ({ values, read, allowedBy: remembered(allowedBy) }));
}
