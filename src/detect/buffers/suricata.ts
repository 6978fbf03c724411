// Finds the bytes that each of Suricata's sticky buffers stands for.
import { concat, type Packet, type Pdu, Span, type Traffic } from "../../capture/index.js";
import type { BufferOptions, Found } from "../../protocols/define.js";
import { BUFFERS, type BufferFieldName } from "../../protocols/registry.js";
import type { FieldBuffer } from "../../rules/dialects/suricata/fields.js";

type Finder = (traffic: Traffic) => Found;

export function finderOf(name: BufferFieldName, options: BufferOptions = {}): Finder {
  const { read, protocol } = BUFFERS.get(name) ?? {};
  if (!read) return FINDERS[name];
  return (traffic) => {
    const { message } = traffic;
    return message && (!protocol || message.protocol === protocol) ? read(message, traffic, options) : undefined;
  };
}

/** The payload of some ICMPv6 messages starts inside it. */
const SHORTEST_HEADER = 8;

const transportHeader =
  (protocol: number): Finder =>
  (traffic) => {
    const packet = traffic as Packet | Pdu;
    if (packet.kind !== "packet" || packet.protocol !== protocol || packet.transport === "none") return undefined;
    const { bytes, start } = packet.ipPayload;
    return new Span(bytes, start, Math.max(packet.payload.start, start + SHORTEST_HEADER));
  };

const ipHeader =
  (family: number): Finder =>
  (traffic) =>
    traffic.source.family === family ? (traffic as Partial<Packet>).ipHeader : undefined;

const bytesOfWord = (word: number): string =>
  String.fromCharCode(word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255);

const bytesOfAddress = ({ family, word0, word1, word2, word3 }: Traffic["source"]): string =>
  family === 4 ? bytesOfWord(word3) : [word0, word1, word2, word3].map(bytesOfWord).join("");

const FINDERS: Readonly<Record<string, Finder>> = {
  "ip.src": ({ source }) => bytesOfAddress(source),
  "ip.dst": ({ destination }) => bytesOfAddress(destination),
  "ipv4.hdr": ipHeader(4),
  "ipv6.hdr": ipHeader(6),
  "tcp.hdr": transportHeader(6),
  "udp.hdr": transportHeader(17),
  "icmpv4.hdr": transportHeader(1),
  "icmpv6.hdr": transportHeader(58),
};

const NONE: readonly Span[] = [];

const toSpan = (found: Span | string): Span => (typeof found === "string" ? concat([found]) : found);

/** Gives the instances of the field joined, which is good for a prefilter alone. */
export function joinedFieldReader(name: FieldBuffer): (traffic: Traffic) => Span | undefined {
  const find = finderOf(name);
  return (traffic) => {
    const found = find(traffic);
    if (!Array.isArray(found)) return found === undefined ? undefined : toSpan(found as Span);
    return found.length === 1 && found[0] ? toSpan(found[0]) : concat(found.filter((one) => one !== undefined));
  };
}

/** Gives every instance of the field in the traffic. Its direction has been seen to by the rule's. */
export function fieldReader(name: FieldBuffer): (traffic: Traffic) => readonly Span[] {
  const find = finderOf(name);
  return (traffic) => {
    const found = find(traffic);
    if (found === undefined) return NONE;
    return Array.isArray(found) ? found.filter((one) => one !== undefined).map(toSpan) : [toSpan(found as Span)];
  };
}
