// Works out what follows from a Suricata rule as a whole: its services, its direction and what it runs on.

import type { Field } from "../../../protocols/define.js";
import { EVENTS, NUMBERS } from "../../../protocols/registry.js";
import { RuleError } from "../../errors.js";
import type { ParsedHeader } from "../../header.js";
import type { Inspection, Rule, Step, Test } from "../../rule.js";
import { fieldOf } from "./fields.js";
import { ipProtocol } from "./protocols.js";
import { type Form, isBitTest, type Traits } from "./traits.js";

const TRANSPORTS: Partial<Record<Rule["protocol"], number>> = { tcp: 6, udp: 17 };

export function fieldOfTest(test: Test): Field | undefined {
  if (test.kind === "number") return NUMBERS.get(test.name);
  if (test.kind === "event") return EVENTS.get(test.event);
  if (test.kind === "ssl_state") return NUMBERS.get("ssl.states");
  return test.kind === "dce_iface" || test.kind === "dce_opnum" ? NUMBERS.get("dcerpc.operation") : undefined;
}

export const sideOf = ({ buffer }: Inspection): Field["side"] => buffer.side ?? fieldOf(buffer.name)?.side;

export function finishRule(rule: Rule, traits: Traits, { side, excludesAddresses }: ParsedHeader): Rule {
  rule.inspections = rule.inspections.filter(({ buffer, steps }) => steps.length > 0 || buffer.name !== "payload");
  for (const { buffer, steps } of rule.inspections) {
    if (buffer.absent === "only" && steps.length > 0)
      throw new RuleError('"absent" needs "or_else" beside other options');
  }
  if (traits.sharedBits.some(isBitTest)) requireDeferrable(rule, traits);

  const lists = serviceListsOf(rule);
  const isTransaction = side !== undefined || lists.length > 0;
  if (isTransaction) narrowServices(rule, lists);
  if (!rule.transactional) rule.direction = directionOf(rule);
  else if (!isTransaction) throw new RuleError("=> needs keywords that read a request and its response");

  const wantsStream = takeStreamTest(rule);
  traits.form = isTransaction ? "transaction" : formOf(rule, traits, wantsStream, excludesAddresses);
  rule.priority ||= 3;
  rule.suricata = traits;
  return rule;
}

/** Bits of hosts are tested after the scan of a flow has moved on, too late to change how it is scanned. */
export function requireDeferrable({ action }: Rule, { bypasses, counters, marks }: Traits): void {
  if (action === "pass" || bypasses || counters.length > 0 || marks.length > 0) {
    throw new RuleError(
      "a rule that depends on a host's xbits cannot pass, bypass, or change a flowint or a transaction's bits",
      "unsupported",
    );
  }
}

/** For each field of a protocol that the rule reads, the services that have it. */
function serviceListsOf({ inspections, tests }: Rule): (readonly string[])[] {
  const lists: (readonly string[])[] = [];
  for (const { buffer } of inspections) {
    const services = fieldOf(buffer.name)?.services;
    if (services) lists.push(services);
  }
  for (const test of tests) {
    const services = fieldOfTest(test)?.services;
    if (services) lists.push(services);
  }
  return lists;
}

function narrowServices(rule: Rule, lists: (readonly string[])[]): void {
  const wanted = rule.protocol === "service" ? rule.services : lists[0];
  rule.services = wanted.filter((service) => lists.every((list) => list.includes(service)));
  if (rule.services.length === 0 || rule.protocol === "icmp") {
    throw new RuleError("no protocol has all that the header and the keywords ask for");
  }
  const transport = TRANSPORTS[rule.protocol];
  if (transport) rule.tests.push(ipProtocol(transport));
  rule.protocol = "service";
}

function directionOf({ direction, inspections, tests }: Rule): Rule["direction"] {
  let agreed = direction;
  for (const inspection of inspections) agreed = agreeOn(agreed, sideOf(inspection));
  for (const test of tests) agreed = agreeOn(agreed, fieldOfTest(test)?.side);
  return agreed;
}

function agreeOn(one: Field["side"], other: Field["side"]): Field["side"] {
  if (!one || !other || one === other) return one ?? other;
  throw new RuleError("the rule looks at both a request and its response: write => for its direction");
}

/** `only_stream`, `no_stream` and their protocols choose the rule's form, and are then no test. */
function takeStreamTest(rule: Rule): boolean | undefined {
  let expected: boolean | undefined;
  rule.tests = rule.tests.filter((test) => {
    if (test.kind !== "flow" || test.property !== "reassembled") return true;
    expected = test.expected;
    return false;
  });
  return expected;
}

function formOf(rule: Rule, traits: Traits, wantsStream: boolean | undefined, excludesAddresses: boolean): Form {
  const { tests, inspections } = rule;
  if (inspections.length === 0) {
    if (rule.protocol === "service" || rule.changes.some(({ operation }) => operation !== "set")) return "packet";
    if (traits.counters.length > 0) return "packet";
    if (tests.length > 0 && tests.every(({ kind }) => kind === "service")) return "protocol";
    const isAboutAddresses = tests.every(isPartOfHeader) && !rule.direction && wantsStream === undefined;
    return isAboutAddresses && !excludesAddresses ? "addresses" : "packet";
  }
  if (wantsStream === false || tests.some(needsPacket) || inspections.some(({ buffer }) => fieldOf(buffer.name))) {
    return "packet";
  }
  if (wantsStream) return "stream only";
  const isPlaced = inspections.some(({ buffer, steps }) => buffer.name === "payload" && steps.some(hasFixedPlace));
  const hasSize = tests.some((test) => test.kind === "number" && test.name === "stream_size");
  return isPlaced || hasSize ? "packet and stream" : "stream";
}

const isPartOfHeader = (test: Test): boolean =>
  (test.kind === "field" && test.field === "ip_proto") || (test.kind === "number" && test.name === "ip.version");

function needsPacket(test: Test): boolean {
  if (test.kind === "number") return /^(?:tcp|icmpv6)\./.test(test.name);
  if (test.kind === "field") return test.field !== "ip_proto";
  if (test.kind === "flow") return test.property === "defragmented" ? test.expected : !test.expected;
  return test.kind === "bits" || test.kind === "ip option" || test.kind === "rpc";
}

const hasFixedPlace = (step: Step): boolean =>
  step.kind === "content" && !step.relative && (step.depth !== undefined || step.offset !== 0);
