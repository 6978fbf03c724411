// The conditions of a rule that read no buffer: header fields, flow state and what parsers found.

import { TrafficKind, Transport } from "../../../capture/assembly/records";
import { stateOf } from "../../state/assembly/flow";
import { counterOf, hasBit, hasMark, NOT_SET } from "../../state/assembly/variables";
import { operandValue } from "./changes";
import { compare, within } from "./compare";
import { traffic } from "./context";
import { inRanges } from "./endpoints";
import { asPacket, END_OF_OPTIONS, headerField, nextOption } from "./header-fields";
import { numbersHold } from "./number-tests";
import {
  ANY,
  Comparison,
  FieldTest,
  FlowbitsTest,
  FlowintTest,
  IpOptionTest,
  MarkTest,
  NumbersTest,
  RpcTest,
  ServiceTest,
  Test,
  TestKind,
} from "./test-records";

function fieldHolds(test: FieldTest): bool {
  return within(test.interval, <f64>headerField(traffic, test.field));
}

function flowbitsHold(test: FlowbitsTest): bool {
  const state = stateOf(traffic.flow);
  let count = 0;
  let name = test.names;
  while (name !== null) {
    count += <i32>hasBit(state, name.key);
    name = name.next;
  }
  const isEnough = count >= test.needed;
  return traffic.flow !== null && isEnough !== test.negated;
}

function flowintHolds(test: FlowintTest): bool {
  const state = stateOf(traffic.flow);
  const value = counterOf(state, test.name.key);
  if (test.comparison === Comparison.NotSet) return state !== null && value === NOT_SET;
  if (test.comparison === Comparison.IsSet || value === NOT_SET) return value !== NOT_SET;
  return compare(test.comparison, <f64>value, <f64>operandValue(state, test.operand));
}

function serviceHolds(test: ServiceTest): bool {
  if (traffic.service !== 0) return inRanges(test.services, traffic.service) !== test.negated;
  // Recognition has failed only once it has had data, and nothing is known of a segment until its chunk comes.
  const hasFailed =
    traffic.kind !== TrafficKind.Packet || (traffic.transport === Transport.Udp && traffic.payloadLength > 0);
  return hasFailed && test.wantsNone !== test.negated;
}

function hasIpOption(test: IpOptionTest): bool {
  const packet = asPacket(traffic);
  if (packet === null) return false;
  const end = packet.ipOptions + packet.ipOptionsLength;
  for (let at = packet.ipOptions; at < end; at = nextOption(at, end)) {
    if (test.option === ANY || <i32>load<u8>(at) === test.option) return true;
    if (load<u8>(at) === END_OF_OPTIONS) break;
  }
  return false;
}

/** The start of a Sun RPC message, in big-endian words. */
@unmanaged
class RpcHeader {
  transactionId: u32;
  type: u32;
  rpcVersion: u32;
  program: u32;
  version: u32;
  procedure: u32;
}

const RPC_CALL = 0;
const RPC_VERSION = 2;
/** Over TCP this comes before the message. */
const RECORD_MARK_BYTES = 4;

function wordIs(word: u32, wanted: f64): bool {
  return wanted === ANY || <f64>bswap<u32>(word) === wanted;
}

function isRpcCall(test: RpcTest): bool {
  const start = traffic.transport === Transport.Tcp ? RECORD_MARK_BYTES : 0;
  if (start + <i32>offsetof<RpcHeader>() > traffic.payloadLength) return false;
  const header = changetype<RpcHeader>(traffic.payload + start);
  return (
    wordIs(header.type, RPC_CALL) &&
    wordIs(header.rpcVersion, RPC_VERSION) &&
    wordIs(header.program, test.program) &&
    wordIs(header.version, test.version) &&
    wordIs(header.procedure, test.procedure)
  );
}

export function testHolds(test: Test): bool {
  switch (<i32>test.kind) {
    case TestKind.Field:
      return fieldHolds(changetype<FieldTest>(test));
    case TestKind.Numbers:
      return numbersHold(changetype<NumbersTest>(test));
    case TestKind.Flowbits:
      return flowbitsHold(changetype<FlowbitsTest>(test));
    case TestKind.Flowint:
      return flowintHolds(changetype<FlowintTest>(test));
    case TestKind.Mark:
      return hasMark(traffic, changetype<MarkTest>(test).name.key);
    case TestKind.Service:
      return serviceHolds(changetype<ServiceTest>(test));
    case TestKind.IpOption:
      return hasIpOption(changetype<IpOptionTest>(test));
    default:
      return isRpcCall(changetype<RpcTest>(test));
  }
}

export function testsHold(tests: Test | null): bool {
  let test = tests;
  while (test !== null && testHolds(test)) test = test.next;
  return test === null;
}
