// The features of traffic by which a sieve turns rules down: each is quick to read and takes few values.
import type { Packet, Pdu } from "../capture/index.js";
import { union } from "../rules/ranges.js";
import type { BufferName, Content, Endpoint, Ranges, Rule } from "../rules/rule.js";
import { bufferReader } from "./buffers.js";
import { AddressTable } from "./endpoints.js";
import type { Entry } from "./entry.js";
import { ABSENT, FIELDS, valueTest } from "./fields.js";
import { hasPort, heedsPorts, type Situation } from "./scope.js";

export interface Feature {
  read(traffic: Packet | Pdu): number;
  /** Undefined where the rule allows every value. It may allow too much, never too little. */
  allowedBy(entry: Entry): ((value: number) => boolean) | undefined;
}

function fieldFeature(field: keyof typeof FIELDS): Feature {
  return {
    read: FIELDS[field],
    allowedBy({ rule: { tests } }) {
      const test = tests.find((one) => "field" in one && one.field === field);
      return test && "field" in test ? valueTest(test) : undefined;
    },
  };
}

function firstByteFeature(name: BufferName): Feature {
  const readBuffer = bufferReader({ name });
  return {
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

/** `classes` maps each port to the lowest that no rule tells apart from it. */
function clientPortFeature({ toServer, service }: Situation, classes: Uint16Array): Feature {
  return {
    read: (traffic) => classes[toServer ? traffic.sourcePort : traffic.destinationPort],
    allowedBy({ rule, scope }) {
      const client = toServer ? rule.source : rule.destination;
      if (client.ports === "any" || rule.bidirectional || !heedsPorts(rule, scope, service)) return undefined;
      return (port) => hasPort(client, port);
    },
  };
}

/** More ranges than a network is made of. */
const LONG_LIST = 8;

/** A negated list, which starts at the lowest address, would put nearly every host on the lists. */
const isLongList = (list: Endpoint["addresses"]): list is Ranges<bigint> =>
  list !== "any" && list.length > LONG_LIST && list[0][0] > 0n;

const longListsOf = ({ source, destination }: Rule): Ranges<bigint>[] =>
  [source.addresses, destination.addresses].filter(isLongList);

/** Reputation feeds are thousands of rules that only list addresses. One lookup in all the lists turns them all down. */
function listedHostFeature(rules: readonly Rule[]): Feature {
  let listed: AddressTable | undefined;
  return {
    read({ source, destination }) {
      listed ??= new AddressTable(union([...new Set(rules.flatMap(longListsOf))]));
      return listed.has(source) || listed.has(destination) ? 1 : 0;
    },
    allowedBy: ({ rule }) => (longListsOf(rule).length > 0 ? (isListed) => isListed === 1 : undefined),
  };
}

/** The features for each situation in which these rules run. */
export function featuresOf(rules: readonly Rule[], portClasses: Uint16Array): (situation: Situation) => Feature[] {
  const common = [
    ...(["flags", "itype", "ip_proto", "fragbits"] as const).map(fieldFeature),
    ...(["pkt_data", "payload"] as const).map(firstByteFeature),
    listedHostFeature(rules),
  ];
  return (situation) => [...common, clientPortFeature(situation, portClasses)];
}
