// Compiles the conditions that only Suricata's rules have.
import { u16be, u32 } from "../../capture/bytes.js";
import { type Packet, type Pdu, TcpFlag } from "../../capture/index.js";
import { EVENTS, NUMBERS } from "../../protocols/registry.js";
import type { Quantifier } from "../../rules/dialects/suricata/traits.js";
import type { CounterComparison, Test } from "../../rules/rule.js";
import { within } from "../buffers/fields.js";
import { hasMark, type Side, SuricataFlow } from "../state/suricata.js";
import type { Predicate } from "./tests.js";

type Reader = (traffic: Packet | Pdu) => number | undefined | number[];

const TCP_HEADER = 20;
const PACKET_TOO_BIG = 2;

function tcpOption(kind: number, size: number): Reader {
  return (traffic) => {
    if (traffic.kind !== "packet" || traffic.transport !== "tcp") return undefined;
    const [{ bytes, start }, end] = [traffic.ipPayload, traffic.payload.start];
    for (
      let at = start + TCP_HEADER;
      at < end && bytes[at] !== 0;
      at += bytes[at] === 1 ? 1 : Math.max(2, bytes[at + 1])
    ) {
      if (bytes[at] === kind && at + 2 + size <= end) return size === 1 ? bytes[at + 2] : u16be(bytes, at + 2);
    }
    return undefined;
  };
}

function ofBothSides(name: keyof Pick<Side, "packets" | "bytes" | "streamSize">): Reader {
  return ({ flow }) => {
    const state = SuricataFlow.of(flow);
    return state && [state.client[name], state.server[name]];
  };
}

const streamSizes = ofBothSides("streamSize");

const PROTOCOL_READERS = [...NUMBERS].map(([name, { read, protocol }]): [string, Reader] => [
  name,
  (traffic) =>
    traffic.message && traffic.message.protocol === protocol
      ? (read?.(traffic.message, traffic, "") as number)
      : undefined,
]);

export const READERS: Readonly<Record<string, Reader>> = {
  ...Object.fromEntries(PROTOCOL_READERS),
  "tcp.mss": tcpOption(2, 2),
  "tcp.wscale": tcpOption(3, 1),
  "icmpv6.mtu": (traffic) =>
    traffic.kind === "packet" && traffic.protocol === 58 && traffic.icmpType === PACKET_TOO_BIG
      ? u32(traffic.ipPayload.bytes, traffic.ipPayload.start + 4, false)
      : undefined,
  "ip.version": ({ source }) => source.family,
  "flow.age"({ flow, seconds }) {
    const state = SuricataFlow.of(flow);
    return state && Math.max(0, seconds - state.firstSeconds);
  },
  "flow.pkts": ofBothSides("packets"),
  "flow.bytes": ofBothSides("bytes"),
  stream_size: (traffic) => (traffic.protocol === 6 ? streamSizes(traffic) : undefined),
};

function holdsFor(quantifier: Quantifier, values: number[], inRange: (value: number) => boolean): boolean {
  if (typeof quantifier === "number") {
    const value = values.at(quantifier);
    return value !== undefined && inRange(value);
  }
  if (values.length === 0) return quantifier.endsWith("absent");
  return quantifier.startsWith("all") ? values.every(inRange) : values.some(inRange);
}

const COMPARISONS: Readonly<Record<Exclude<CounterComparison, "isset" | "notset">, (a: number, b: number) => boolean>> =
  {
    "==": (a, b) => a === b,
    "!=": (a, b) => a !== b,
    "<": (a, b) => a < b,
    "<=": (a, b) => a <= b,
    ">": (a, b) => a > b,
    ">=": (a, b) => a >= b,
  };

export function compileSuricataTest(
  test: Extract<Test, { kind: "number" | "flowint" | "event" | "mark" | "service" }>,
): Predicate {
  switch (test.kind) {
    case "number": {
      const read = READERS[test.name];
      const inRange = (value: number): boolean => test.intervals.some((interval) => within(interval, value));
      return (traffic) => holdsFor(test.quantifier, [read(traffic) ?? []].flat(), inRange);
    }
    case "flowint":
      return ({ flow }) => {
        const state = SuricataFlow.of(flow);
        const value = state?.counter(test.name);
        if (test.operator === "notset") return state !== undefined && value === undefined;
        if (test.operator === "isset" || value === undefined) return value !== undefined;
        return COMPARISONS[test.operator](value, state?.counter(test.value) ?? 0);
      };
    case "event":
      return ({ message }) => message?.protocol === "http" && EVENTS.get(test.event)?.holds(message) === true;
    case "mark":
      return (traffic) => hasMark(traffic, test.name);
    case "service":
      return (traffic) => {
        const { service, payload } = traffic;
        if (service !== undefined) return test.services.includes(service) !== test.negated;
        // Recognition has failed only once it has had data, and nothing is known of a segment until its chunk comes.
        const hasFailed = traffic.kind === "pdu" || (traffic.transport === "udp" && payload.length > 0);
        return hasFailed && (test.services.length === 0) !== test.negated;
      };
  }
}

/** Suricata's "established". Data shows that a connection is, even if its handshake or its other side was missed. */
export const isUnderway: Predicate = (traffic) =>
  traffic.established ||
  (traffic.kind === "packet" &&
    traffic.transport === "tcp" &&
    traffic.flow !== undefined &&
    traffic.payload.length > 0 &&
    (traffic.tcpFlags & TcpFlag.syn) === 0);
