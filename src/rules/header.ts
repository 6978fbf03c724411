// The part of a rule before its options: action, protocol, endpoints and direction.
import { quote, RuleError, unsupported } from "./errors.js";
import type { Action, Header, Rule, Test } from "./rule.js";
import { lookUp } from "./values.js";
import { splitItems, type Variables } from "./variables.js";

/** What the protocol in a header means, in terms of a transport, services and a test. */
export interface HeaderProtocol {
  protocol: Header["protocol"];
  services?: readonly string[];
  test?: Test;
  /** Set where the header names a hook: a stage of a request or a response. */
  side?: Rule["direction"];
}

export interface HeaderSyntax {
  readonly arrows: readonly string[];
  protocolNamed(name: string, services: readonly string[]): HeaderProtocol;
}

export interface ParsedHeader extends Header, HeaderProtocol {
  /** It negates an address, which keeps Suricata from treating a rule as address-only. */
  excludesAddresses: boolean;
}

const ACTIONS: Readonly<Record<string, Action>> = {
  alert: "alert",
  log: "log",
  pass: "pass",
  drop: "drop",
  sdrop: "drop",
  block: "block",
  reject: "reject",
  rejectsrc: "reject",
  rejectdst: "reject",
  rejectboth: "reject",
  react: "reject",
  rewrite: "alert",
};

/** Snort 3 lets a header stop after the protocol. */
const EVERYWHERE = ["any", "any", "->", "any", "any"];

/** `services` are those that can be recognised in traffic. A header that names any other could never match. */
export function parseHeader(
  text: string,
  variables: Variables,
  services: readonly string[],
  syntax: HeaderSyntax,
): ParsedHeader {
  const [first = "", name, ...rest] = splitItems(withBrackets(text.replace(/->|<>|=>/, " $& ")));
  const action = lookUp("action", first, ACTIONS);
  if (name === undefined) throw unsupported("the header has no protocol; rules for built-in events are not supported");
  if (rest.length !== 0 && rest.length !== EVERYWHERE.length) {
    throw new RuleError(`expected "ADDRESS PORT -> ADDRESS PORT" after the protocol, found ${quote(rest.join(" "))}`);
  }
  const [from, fromPorts, arrow, to, toPorts] = rest.length > 0 ? rest : EVERYWHERE;
  const transactional = arrow === "=>" || undefined;
  if (!syntax.arrows.includes(arrow)) throw new RuleError(`the direction must be -> or <>, found ${quote(arrow)}`);

  const protocol = syntax.protocolNamed(name, services);
  const source = variables.endpoint(from, fromPorts);
  const destination = variables.endpoint(to, toPorts);
  if (protocol.protocol === "icmp" && (source.ports !== "any" || destination.ports !== "any")) {
    throw new RuleError('ICMP has no ports: write "any"');
  }
  const excludesAddresses = variables.excludesAddresses(from) || variables.excludesAddresses(to);
  return { action, ...protocol, source, destination, bidirectional: arrow === "<>", transactional, excludesAddresses };
}

/** Suricata takes `80,81` for a list. Inside another list, the new brackets change nothing. */
const withBrackets = (text: string): string => text.replace(/(?<=\s)[^\s[\],]+(?:,[^\s[\],]+)+(?=\s|$)/g, "[$&]");
