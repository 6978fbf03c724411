// Decides which traffic a rule is meant for, from everything that is known before a payload is read.
import type { Packet } from "../capture/index.js";
import type { BufferName, Rule, Test } from "../rules/rule.js";
import { impliedServices, withRelatedServices } from "./services.js";
import { SURICATA_VIEWS, suricataScope } from "./suricata/scope.js";

/**
 * The forms in which traffic is inspected:
 * - "packet", or "parsed packet" where a protocol parser has taken its payload;
 * - "stream" for reassembled data, or "repeat" where that is just one packet over again;
 * - the three sections of an HTTP message.
 */
export const VIEWS = [
  "packet",
  "parsed packet",
  "stream",
  "repeat",
  "head",
  "body",
  "trailer",
  ...SURICATA_VIEWS,
] as const;
export type View = (typeof VIEWS)[number];

/** What all the traffic of one rule group has in common, apart from the server's port. */
export interface Situation {
  transport: Packet["transport"];
  service: string | undefined;
  toServer: boolean;
  view: View;
}

export interface Scope {
  /** Traffic known to be of one of these meets the rule on any port; that of another service never does. */
  services: readonly string[];
  /** Whether traffic of no known service can meet the rule, by its ports. */
  byPorts: boolean;
  direction: Rule["direction"];
  views: readonly View[];
}

export function scopeOf(rule: Rule): Scope {
  if (rule.suricata) return suricataScope(rule, rule.suricata.form);
  const buffers = rule.inspections.map(({ buffer }) => buffer.name);
  const keywords = [...buffers, ...rule.tests.map(({ kind }) => kind)];
  const implied = keywords.flatMap(impliedServices);
  const services = rule.services.length > 0 ? rule.services : implied;
  return {
    services: services.flatMap(withRelatedServices),
    byPorts: rule.protocol !== "service" && implied.length === 0,
    direction: rule.direction ?? (isAboutRequest(buffers) ? "to_server" : undefined),
    // A pass rule must be there wherever another rule can alert.
    views: rule.action === "pass" ? VIEWS : viewsOf(rule, buffers),
  };
}

/** A response offers its request's URI too, but a rule that names no direction should not alert on both. */
function isAboutRequest(buffers: BufferName[]): boolean {
  const has = (pattern: RegExp): boolean => buffers.some((name) => pattern.test(name));
  return has(/^http_(?:method|uri|raw_uri|raw_request)$/) && !has(/^http_(?:stat_|raw_status)|^file_data$/);
}

function viewsOf({ tests }: Rule, buffers: BufferName[]): readonly View[] {
  if (tests.some(needsPacket)) return ["packet", "parsed packet"];
  const has = (pattern: RegExp): boolean => buffers.some((name) => pattern.test(name));
  // An HTTP rule runs on the last section that it reads, which still offers the buffers of those before.
  if (has(/^http_.*trailer$/)) return ["trailer"];
  if (has(/^http_/)) {
    if (has(/_body$|^file_data$|^pkt_data$/)) return ["body"];
    return has(/^payload$|^raw_data$/) ? ["head", "body"] : ["head"];
  }
  const first = tests.some((test) => test.kind === "flow" && test.property === "reassembled") ? "repeat" : "packet";
  return has(/^pkt_data$|^file_data$/) ? [first, "stream", "body"] : [first, "stream", "head", "body", "trailer"];
}

function needsPacket(test: Test): boolean {
  if (test.kind === "flow") return test.property === "reassembled" ? !test.expected : needsFragments(test);
  if (test.kind === "field") return test.field !== "dsize" && test.field !== "ip_proto";
  return test.kind === "bits" || test.kind === "ip option";
}

const needsFragments = ({ property, expected }: Extract<Test, { kind: "flow" }>): boolean =>
  property === "defragmented" && expected;

export function fitsSituation(rule: Rule, scope: Scope, { transport, service, toServer, view }: Situation): boolean {
  if (!scope.views.includes(view) || scope.direction === (toServer ? "to_client" : "to_server")) return false;
  if (service !== undefined && scope.services.length > 0) return scope.services.includes(service);
  return scope.byPorts && (rule.protocol === "ip" || rule.protocol === transport);
}

/** A service outranks the ports of a `tcp` or `udp` header, but not those of a header that names the service. */
export const alwaysHeedsPorts = (rule: Rule, scope: Scope): boolean =>
  scope.services.length === 0 || rule.protocol === "service";

export const heedsPorts = (rule: Rule, scope: Scope, service: string | undefined): boolean =>
  service === undefined || alwaysHeedsPorts(rule, scope);
