// The conditions that a rule sets before any of its options: protocol, direction, addresses, ports and form.
import { Address } from "../capture/index.js";
import { hasPort } from "../detect/image/ports.js";
import { fitsSituation, heedsPorts, type Scope, viewsIn } from "../detect/image/scope.js";
import { VIEWS, type View } from "../detect/image/views.js";
import { ADDRESSES, byFamily, IPV4_BASE } from "../rules/addresses.js";
import type { Endpoint, Ranges, Rule } from "../rules/rule.js";
import { transportOf } from "../scan/alert.js";
import type { Inspected } from "./inspected.js";

export interface Check {
  /** What must be so. */
  text: string;
  holds(inspected: Inspected): boolean;
  /** What is so. */
  found(inspected: Inspected): string;
}

export const VIEW_NAMES: Readonly<Record<View, string>> = {
  packet: "a packet",
  "parsed packet": "a packet that goes to a protocol parser",
  stream: "reassembled data",
  repeat: "reassembled data that is one packet",
  head: "an HTTP head",
  body: "an HTTP body",
  trailer: "an HTTP trailer",
  "raw message": "an HTTP message as sent",
  "raw remainder": "an HTTP message as sent",
  opening: "the first packet of a direction",
  "bare packet": "an empty or encrypted packet",
  segment: "a TCP segment",
  datagram: "a packet that is not reassembled",
  chunk: "reassembled data",
  message: "a parsed message or file",
};

const alternatives = (names: readonly string[]): string => [...new Set(names)].join(", ").replace(/, (?!.*, )/, " or ");

/** A rule that looks both ways has two lists, of which either must hold. */
export function headerChecks(rule: Rule, scope: Scope): Check[][] {
  const { source, destination, bidirectional } = rule;
  const ways = [[source, destination], ...(bidirectional ? [[destination, source]] : [])];
  return ways.map(([from, to]) => [
    protocolCheck(rule, scope),
    ...directionChecks(scope),
    ...endpointChecks("source", from, rule, scope),
    ...endpointChecks("destination", to, rule, scope),
    ...viewChecks(scope),
  ]);
}

function protocolCheck(rule: Rule, scope: Scope): Check {
  const transport = rule.protocol.toUpperCase();
  const services = `service ${alternatives(scope.services)}`;
  const anyWay = { ...scope, direction: undefined, views: VIEWS, httpViews: undefined };
  return {
    text:
      scope.services.length === 0
        ? transport
        : scope.byPorts
          ? `${services}, or ${transport} of no known service`
          : services,
    holds: ({ traffic, view }) =>
      fitsSituation(rule, anyWay, { transport: transportOf(traffic), service: traffic.service, toServer: true, view }),
    found({ traffic }) {
      const name =
        transportOf(traffic) === "none" ? `IP protocol ${traffic.protocol}` : transportOf(traffic).toUpperCase();
      return `${name} of ${traffic.service ? `the service ${traffic.service}` : "no known service"}`;
    },
  };
}

function directionChecks({ direction }: Scope): Check[] {
  if (!direction) return [];
  const holds: Check["holds"] = ({ traffic }) => traffic.toServer === (direction === "to_server");
  return [
    {
      text: `flow:${direction}`,
      holds,
      found: ({ traffic }) => `sent by the ${traffic.toServer ? "client" : "server"}`,
    },
  ];
}

function viewChecks(scope: Scope): Check[] {
  const views = scope.httpViews ?? scope.views;
  if (views === VIEWS) return [];
  const text = `in ${alternatives(views.map((view) => VIEW_NAMES[view]))}`;
  return [
    {
      text,
      holds: ({ traffic, view }) => viewsIn(scope, traffic.service).includes(view),
      found: ({ view }) => VIEW_NAMES[view],
    },
  ];
}

function endpointChecks(side: "source" | "destination", endpoint: Endpoint, rule: Rule, scope: Scope): Check[] {
  const { addresses, ports } = endpoint;
  const checks: Check[] = [];
  if (addresses !== "any") {
    checks.push({
      text: `${side} ${showRanges(addresses, ADDRESSES.max, showNetworks)}`,
      holds: ({ conditions }) => conditions.hasAddress(side, addresses),
      found: ({ traffic }) => `${traffic[side]}`,
    });
  }
  if (ports !== "any") {
    const wide = ports.map(([low, high]) => [BigInt(low), BigInt(high)] as const);
    const waiver = heedsPorts(rule, scope, "a service") ? "" : ", unless the service is known";
    checks.push({
      text: `${side} port ${showRanges(wide, 65_535n, (low, high) => (low === high ? `${low}` : `${low}:${high}`))}${waiver}`,
      holds: ({ traffic }) => !heedsPorts(rule, scope, traffic.service) || hasPort(ports, traffic[`${side}Port`]),
      found: ({ traffic }) => `port ${traffic[`${side}Port`]}`,
    });
  }
  return checks;
}

const RANGES_SHOWN = 5;

/** Ranges that reach from 0 to `last` are shown by what they leave out. */
function showRanges(ranges: Ranges<bigint>, last: bigint, show: (low: bigint, high: bigint) => string): string {
  const isComplement = ranges.length > 1 && ranges[0][0] === 0n && ranges[ranges.length - 1][1] === last;
  const listed = isComplement ? ranges.slice(1).map(([low], at) => [ranges[at][1] + 1n, low - 1n]) : ranges;
  const shown = listed.slice(0, RANGES_SHOWN).map(([low, high]) => show(low, high));
  const rest = listed.length > RANGES_SHOWN ? ` and ${listed.length - RANGES_SHOWN} more` : "";
  return `${isComplement ? "not " : ""}${shown.join(", ")}${rest}`;
}

function showNetworks(low: bigint, high: bigint): string {
  const { ipv4, ipv6 } = byFamily([[low, high]]);
  return [...ipv4, ...ipv6].map(([first, last]) => showNetwork(first, last)).join(", ");
}

function showNetwork(low: bigint, high: bigint): string {
  const isV4 = low >= IPV4_BASE;
  const show = (value: bigint): string => {
    const [a, b, c, d] = [96n, 64n, 32n, 0n].map((by) => Number((value >> by) & 0xffffffffn));
    return `${isV4 ? new Address().setV4(d) : new Address().setV6(a, b, c, d)}`;
  };
  const hostMask = high - low;
  if (hostMask === 0n) return show(low);
  const isBlock = (hostMask & (hostMask + 1n)) === 0n && (low & hostMask) === 0n;
  return isBlock ? `${show(low)}/${(isV4 ? 32 : 128) - hostMask.toString(2).length}` : `${show(low)}-${show(high)}`;
}
