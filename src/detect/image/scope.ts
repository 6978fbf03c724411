// Decides which traffic a rule is meant for, from everything that is known before a payload is read.
import type { Packet } from "../../capture/index.js";
import { impliedServices, withRelatedServices } from "../../protocols/services.js";
import { isOfBody } from "../../rules/dialects/snort/snort2.js";
import type { BufferName, Rule, Step, Test } from "../../rules/rule.js";
import { suricataViewsOf } from "./suricata-scope.js";
import { VIEWS, type View } from "./views.js";

/** What is known of traffic before its ports and its payload are read. */
export interface Situation {
  transport: Packet["transport"];
  service: string | undefined;
  toServer: boolean;
  view: View;
}

export interface Scope {
  /** Traffic known to be of one of these can meet the rule; that of another service never does. */
  services: readonly string[];
  /** Whether traffic of no known service can meet the rule, by its ports. */
  byPorts: boolean;
  direction: Rule["direction"];
  views: readonly View[];
  /** For a rule that reads raw messages: the only views in which it meets HTTP/1. `views` holds them too. */
  httpViews?: readonly View[];
}

export function scopeOf(rule: Rule): Scope {
  if (rule.suricata) {
    const { services, protocol, direction } = rule;
    return { services, byPorts: protocol !== "service", direction, views: suricataViewsOf(rule, rule.suricata.form) };
  }
  const buffers = rule.inspections.map(({ buffer }) => buffer.name);
  const keywords = [...buffers, ...rule.tests.map(({ kind }) => kind)];
  const implied = keywords.flatMap(impliedServices);
  // Snort 2 heeds a service in `metadata` only where it is given a table of hosts.
  const named = rule.syntax === "snort2" && rule.protocol !== "service" ? [] : rule.services;
  const services = named.length > 0 ? named : implied;
  return {
    services: services.flatMap(withRelatedServices),
    byPorts: rule.protocol !== "service" && implied.length === 0,
    direction: rule.direction ?? (isAboutRequest(buffers) ? "to_server" : undefined),
    ...viewsOf(rule, buffers),
  };
}

/** A response offers its request's URI too, but a rule that names no direction should not alert on both. */
function isAboutRequest(buffers: BufferName[]): boolean {
  const has = (pattern: RegExp): boolean => buffers.some((name) => pattern.test(name));
  return has(/^http_(?:method|uri|raw_uri|raw_request)$/) && !has(/^http_(?:stat_|raw_status)|^file_data$/);
}

const SECTIONS: readonly View[] = ["head", "body", "trailer"];

function viewsOf(rule: Rule, buffers: BufferName[]): Pick<Scope, "views" | "httpViews"> {
  const usual = snort3ViewsOf(rule, buffers);
  const instead = rule.syntax === "snort3" || rule.tests.some(needsPacket) ? undefined : snort2ViewsOf(rule, buffers);
  // A pass rule must be there wherever another rule can alert.
  if (rule.action === "pass") return { views: VIEWS, httpViews: instead && VIEWS };
  if (!instead) return { views: usual, httpViews: undefined };
  // Snort 2 also runs its rules on every packet. Only one that is tied to a place can match there and not in the PDU.
  const packets: View[] = usual.includes("packet") && isTiedToPacket(rule) ? ["parsed packet"] : [];
  return {
    views: [...new Set([...usual, ...packets, ...instead])],
    httpViews: [...usual.filter((view) => !SECTIONS.includes(view)), ...packets, ...instead],
  };
}

/** The views of HTTP/1 that take the place of its sections, for a rule that is or may be for Snort 2. */
function snort2ViewsOf({ syntax, tests }: Rule, buffers: BufferName[]): View[] | undefined {
  if (buffers.some((name) => isOfBody(name) || name.endsWith("trailer"))) return undefined;
  if (buffers.includes("payload") || buffers.includes("raw_data") || tests.some(isDsize)) {
    // A rule that may be for Snort 3 must still see the decoded body.
    return syntax === "snort2" ? ["raw message", "raw remainder"] : ["raw message", "raw remainder", "body"];
  }
  // A flowbit may be set by a plain content of the same message, which is inspected after its head.
  const awaitsBit = tests.some(({ kind }) => kind === "flowbits") && buffers.some((name) => name.startsWith("http_"));
  return syntax === "snort2" && awaitsBit ? ["raw message"] : undefined;
}

const isDsize = (test: Test): boolean => test.kind === "field" && test.field === "dsize";

const isTiedToPacket = ({ syntax, tests, inspections }: Rule): boolean =>
  syntax === "snort2" && (tests.some(isDsize) || inspections.some(({ steps }) => steps.some(countsFromStart)));

function countsFromStart(step: Step): boolean {
  if (step.kind === "pcre") return !step.relative && (step.source.startsWith("^") || step.flags.includes("A"));
  if (step.kind === "content") return !step.relative && (step.depth !== undefined || step.offset !== 0);
  return "read" in step && !step.read.relative;
}

function snort3ViewsOf({ tests }: Rule, buffers: BufferName[]): readonly View[] {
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

export const viewsIn = ({ views, httpViews }: Scope, service: string | undefined): readonly View[] =>
  (service === "http" && httpViews) || views;

export function fitsSituation(rule: Rule, scope: Scope, { transport, service, toServer, view }: Situation): boolean {
  if (!viewsIn(scope, service).includes(view) || scope.direction === (toServer ? "to_client" : "to_server"))
    return false;
  if (service !== undefined && scope.services.length > 0) return scope.services.includes(service);
  return scope.byPorts && (rule.protocol === "ip" || rule.protocol === transport);
}

/** In Snort 3, a service outranks the ports of a `tcp` or `udp` header, but not those of one that names the service. */
export const alwaysHeedsPorts = (rule: Rule, scope: Scope): boolean =>
  scope.services.length === 0 || rule.protocol === "service" || rule.syntax === "snort2";

export const heedsPorts = (rule: Rule, scope: Scope, service: string | undefined): boolean =>
  service === undefined || alwaysHeedsPorts(rule, scope);
