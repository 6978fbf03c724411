// The features of traffic by which a sieve turns rules down: each is quick to read and takes few values.
import { Address, IpProtocol, type Packet, type Pdu, type Span } from "../../capture/index.js";
import { union } from "../../rules/ranges.js";
import type { Content, Endpoint, Ranges, Rule } from "../../rules/rule.js";
import { wholePayloadOf } from "../buffers/buffers.js";
import { ABSENT, FIELDS, valueTest } from "../buffers/fields.js";
import type { Entry } from "../image/entry.js";
import { hasPort, type PortClasses, type Ports } from "../image/ports.js";
import { getOrMake } from "../memo.js";
import { AddressTable } from "../program/endpoints.js";

/** It may allow too much, never too little. */
export type Allows = (value: number) => boolean;

const KINDS = {
  clientPort: 0,
  flags: 1,
  itype: 2,
  icode: 3,
  ip_proto: 4,
  fragbits: 5,
  pkt_data: 6,
  payload: 7,
  listedHost: 8,
} as const;

export type Kind = (typeof KINDS)[keyof typeof KINDS];

interface Feature {
  kind: Kind;
  /** Its value is a number below this, or `ABSENT`. */
  values: number;
  /** Undefined where the rule allows every value. */
  allowedBy(entry: Entry): Allows | undefined;
}

const BYTE_VALUES = 256;
const SIEVED_FIELDS = ["flags", "itype", "icode", "ip_proto", "fragbits"] as const;

/** The same rules stand in the sieves of many groups. */
function remembered({ kind, values, allowedBy }: Feature): Feature {
  const known = new Map<Entry, Allows | false>();
  return { kind, values, allowedBy: (entry) => getOrMake(known, entry, () => allowedBy(entry) ?? false) || undefined };
}

/** Whether a sieve can turn the rule down by a field of the packet's headers. */
export const testsHeader = ({ tests }: Rule): boolean =>
  tests.some((test) => "field" in test && SIEVED_FIELDS.some((field) => field === test.field));

function fieldFeature(field: (typeof SIEVED_FIELDS)[number]): Feature {
  return {
    kind: KINDS[field],
    values: BYTE_VALUES,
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

const firstByteOf = ({ bytes, start, end }: Span, skip: number): number =>
  start + skip < end ? bytes[start + skip] : ABSENT;

function firstByteFeature(name: "pkt_data" | "payload"): Feature {
  return {
    kind: KINDS[name],
    values: BYTE_VALUES,
    allowedBy({ rule }) {
      const steps = rule.inspections.flatMap(({ buffer, steps }) =>
        buffer.name === name && !buffer.snort2 ? steps : [],
      );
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

/** Its value is the class of the port. `allowed` has the ports of each rule. */
function clientPortFeature(allowed: ReadonlyMap<Entry, Ports>, { lowest }: PortClasses): Feature {
  return {
    kind: KINDS.clientPort,
    values: lowest.length,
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
function listedHostFeature(feeds: ReadonlySet<Endpoint["addresses"]>): Feature {
  return {
    kind: KINDS.listedHost,
    values: 2,
    allowedBy: ({ rule: { source, destination } }) =>
      feeds.has(source.addresses) || feeds.has(destination.addresses) ? (isListed) => isListed === 1 : undefined,
  };
}

/** The features of one set of rules. */
export class Features {
  readonly #feeds: Set<Endpoint["addresses"]>;
  readonly #shared: Feature[];
  #listed: AddressTable | undefined = undefined;
  /** Feeds fill many pages of a sieve, which all ask about the same two hosts. */
  readonly #last = { source: new Address(), destination: new Address(), isListed: false };

  constructor(
    rules: readonly Rule[],
    private readonly ports: PortClasses,
  ) {
    this.#feeds = feedsOf(rules);
    this.#shared = [
      ...SIEVED_FIELDS.map(fieldFeature),
      ...(["pkt_data", "payload"] as const).map(firstByteFeature),
      listedHostFeature(this.#feeds),
    ].map(remembered);
  }

  /** For a group whose rules meet its traffic from these ports of the client. */
  ofGroup(clientPorts: ReadonlyMap<Entry, Ports>): Feature[] {
    return [clientPortFeature(clientPorts, this.ports), ...this.#shared];
  }

  /**
   * `skip` leaves out that many bytes of the payload.
   * A function in each feature would be neater, but V8 could not inline the call.
   */
  read(kind: Kind, traffic: Packet | Pdu, skip: number): number {
    switch (kind) {
      case KINDS.clientPort:
        return this.ports.classOf[traffic.toServer ? traffic.sourcePort : traffic.destinationPort];
      case KINDS.flags:
        return FIELDS.flags(traffic);
      case KINDS.pkt_data:
        return firstByteOf(traffic.payload, skip);
      case KINDS.payload:
        return firstByteOf(wholePayloadOf(traffic), skip);
      case KINDS.itype:
        return FIELDS.itype(traffic);
      case KINDS.icode:
        return FIELDS.icode(traffic);
      case KINDS.ip_proto:
        return FIELDS.ip_proto(traffic);
      case KINDS.fragbits:
        return FIELDS.fragbits(traffic);
      case KINDS.listedHost:
        return this.#isListed(traffic) ? 1 : 0;
    }
  }

  #isListed({ source, destination }: Packet | Pdu): boolean {
    const last = this.#last;
    if (this.#listed && source.equals(last.source) && destination.equals(last.destination)) return last.isListed;
    this.#listed ??= new AddressTable(union([...this.#feeds].filter(listsHosts)));
    last.source.setTo(source);
    last.destination.setTo(destination);
    last.isListed = this.#listed.has(source) || this.#listed.has(destination);
    return last.isListed;
  }
}
