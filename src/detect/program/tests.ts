// Compiles the conditions of a rule that read no buffer: header fields, flow state and what parsers found.
import type { Packet, Pdu } from "../../capture/index.js";
import { TlsState, TlsVersion } from "../../protocols/tls/session.js";
import type { Test } from "../../rules/rule.js";
import { transportOf } from "../../scan/alert.js";
import { FIELDS, valueTest, within } from "../buffers/fields.js";
import { FlowState } from "../state/flow-state.js";
import { compileSuricataTest, isUnderway } from "./suricata-tests.js";

export type Predicate = (traffic: Packet | Pdu) => boolean;

type TestOf<Kind extends Test["kind"]> = Extract<Test, { kind: Kind }>;

export function compileTest(test: Test): Predicate {
  switch (test.kind) {
    case "field":
    case "bits": {
      const [read, holds] = [FIELDS[test.field], valueTest(test)];
      return (traffic) => holds(read(traffic));
    }
    case "ip option":
      return (traffic) => traffic.kind === "packet" && hasIpOption(traffic, test.option);
    case "same address":
      return ({ source, destination }) => source.equals(destination);
    case "flow":
      return compileFlow(test);
    case "flowbits":
      return compileFlowbits(test);
    case "rpc":
      return (traffic) => isRpcCall(traffic, test);
    case "sip_method":
      return ({ message }) =>
        message?.protocol === "sip" &&
        message.statusCode === 0 &&
        test.methods.includes(message.method) !== test.negated;
    case "sip_stat_code":
      return ({ message }) =>
        message?.protocol === "sip" &&
        (test.codes.includes(message.statusCode) || test.codes.includes(Math.floor(message.statusCode / 100)));
    case "ssl_state": {
      const holds = compileAlternatives(test, TlsState);
      return ({ message }) => message?.protocol === "ssl" && holds(message.states);
    }
    case "ssl_version": {
      const holds = compileAlternatives(test, TlsVersion);
      return ({ message }) => message?.protocol === "ssl" && holds(message.versions);
    }
    case "dce_iface":
      return ({ message }) =>
        message?.protocol === "dcerpc" &&
        message.interfaceUuid === test.uuid &&
        (message.firstFragment || test.anyFragment) &&
        (!test.version || within(test.version, message.interfaceMajorVersion));
    case "dce_opnum":
      return ({ message }) =>
        message?.protocol === "dcerpc" && test.operations.some((range) => within(range, message.operation));
    default:
      return compileSuricataTest(test);
  }
}

function compileFlow({ property, expected }: TestOf<"flow">): Predicate {
  if (property === "established") return (traffic) => traffic.established === expected;
  if (property === "underway") return (traffic) => isUnderway(traffic) === expected;
  if (property === "reassembled") return (traffic) => (traffic.kind === "pdu") === expected;
  return (traffic) => (traffic.kind === "packet" && traffic.defragmented) === expected;
}

function compileFlowbits({ names, need, negated }: TestOf<"flowbits">): Predicate {
  const needed = need === "all" ? names.length : 1;
  return ({ flow }) => {
    const bits = FlowState.of(flow)?.bits;
    let set = 0;
    if (bits) for (const name of names) if (bits.has(name)) set++;
    return flow !== undefined && set >= needed !== negated;
  };
}

/** Holds where any wanted bit is set, or any unwanted one is clear. */
function compileAlternatives<Name extends string>(
  { wanted, unwanted }: { wanted: Name[]; unwanted: Name[] },
  bits: Readonly<Record<Name, number>>,
): (found: number) => boolean {
  const [ones, zeros] = [wanted, unwanted].map((names) => names.reduce((mask, name) => mask | bits[name], 0));
  return (found) => (found & ones) !== 0 || (~found & zeros) !== 0;
}

function hasIpOption({ ipOptions: { bytes, start, end } }: Packet, wanted: number | "any"): boolean {
  const [END_OF_LIST, NO_OPERATION] = [0, 1];
  for (let at = start; at < end; at += bytes[at] === NO_OPERATION ? 1 : Math.max(2, bytes[at + 1])) {
    if (wanted === "any" || bytes[at] === wanted) return true;
    if (bytes[at] === END_OF_LIST) break;
  }
  return false;
}

function isRpcCall(traffic: Packet | Pdu, { program, version, procedure }: TestOf<"rpc">): boolean {
  const { bytes, start, end } = traffic.payload;
  // Over TCP a record mark comes first. Then: transaction id, 0 for a call, 2 for the protocol's version.
  const header = start + (transportOf(traffic) === "tcp" ? 4 : 0);
  const wordIs = (index: number, wanted: number | undefined): boolean => {
    const at = header + 4 * index;
    const word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    return wanted === undefined || word >>> 0 === wanted;
  };
  const isCall = header + 24 <= end && wordIs(1, 0) && wordIs(2, 2);
  return isCall && wordIs(3, program) && wordIs(4, version) && wordIs(5, procedure);
}
