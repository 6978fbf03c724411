// The part of a rule before its options: action, protocol, endpoints and direction.
import type { Dialect } from "./dialect.js";
import { quote, RuleError, unsupported } from "./errors.js";
import type { Action, Header } from "./rule.js";
import * as suricata from "./suricata/protocols.js";
import { lookUp, parseChoice } from "./values.js";
import { splitItems, type Variables } from "./variables.js";

export interface ParsedHeader extends Header, suricata.Protocol {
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

const PROTOCOLS = ["ip", "tcp", "udp", "icmp"] as const;

/** Snort 3 lets a header stop after the protocol. */
const EVERYWHERE = ["any", "any", "->", "any", "any"];

/** `services` are those that can be recognised in traffic. A header that names any other could never match. */
export function parseHeader(
  text: string,
  variables: Variables,
  services: readonly string[],
  dialect: Dialect,
): ParsedHeader {
  const [first = "", name, ...rest] = splitItems(withBrackets(text.replace(/->|<>|=>/, " $& ")));
  const action = lookUp("action", first, ACTIONS);
  if (name === undefined) throw unsupported("the header has no protocol; rules for built-in events are not supported");
  if (rest.length !== 0 && rest.length !== EVERYWHERE.length) {
    throw new RuleError(`expected "ADDRESS PORT -> ADDRESS PORT" after the protocol, found ${quote(rest.join(" "))}`);
  }
  const [from, fromPorts, arrow, to, toPorts] = rest.length > 0 ? rest : EVERYWHERE;
  const transactional = (arrow === "=>" && dialect === "suricata") || undefined;
  if (arrow !== "->" && arrow !== "<>" && !transactional)
    throw new RuleError(`the direction must be -> or <>, found ${quote(arrow)}`);

  const protocol = dialect === "suricata" ? suricataProtocol(name) : snortProtocol(name, services);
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

function snortProtocol(name: string, services: readonly string[]): suricata.Protocol {
  const word = parseChoice("protocol", name, [...PROTOCOLS, ...services]);
  const protocol = PROTOCOLS.find((known) => known === word);
  return protocol ? { protocol } : { protocol: "service", services: [word] };
}

function suricataProtocol(name: string): suricata.Protocol {
  if (suricata.UNRECOGNISED.test(name)) throw unsupported(`the protocol "${name}" is not supported`);
  if (name.includes(":") && !Object.hasOwn(suricata.PROTOCOLS, name)) {
    throw unsupported(`the hook ${quote(name)} is not supported`);
  }
  return lookUp("protocol", name, suricata.PROTOCOLS);
}
