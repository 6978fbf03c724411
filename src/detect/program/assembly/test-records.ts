// The conditions of a rule that read no buffer, and the changes that its match makes. See records.ts.

import { RangeTable } from "./range-records";

/** Holds for `low <= value <= high`, or for every other value when negated. */
@unmanaged
export class Interval {
  low: f64;
  high: f64;
  /** If it `hasMask`, the only bits of the value that count. */
  mask: u32;
  hasMask: bool;
  negated: bool;
  /** In a list of alternatives. */
  next: Interval | null;
}

/** The numbers that the evaluator reads from a packet or its flow. A truth is 1 or 0. */
export enum HeaderField {
  Dsize = 0,
  IpProto = 1,
  IpVersion = 2,
  SameAddress = 3,
  Established = 4,
  /** Suricata's "established". Data shows that a connection is, even if its handshake or its other side was missed. */
  Underway = 5,
  Reassembled = 6,
  Defragmented = 7,
  FlowAge = 8,
  /** Only a packet has those from here on. */
  Ttl = 9,
  Tos = 10,
  Id = 11,
  FragOffset = 12,
  FragBits = 13,
  Flags = 14,
  Seq = 15,
  Ack = 16,
  Window = 17,
  TcpMss = 18,
  TcpWscale = 19,
  Itype = 20,
  Icode = 21,
  IcmpId = 22,
  IcmpSeq = 23,
  Icmpv6Mtu = 24,
}

/** The numbers that a flow has two of: the client's, and the server's. */
export enum SideField {
  Packets = 0,
  Bytes = 1,
  StreamSize = 2,
}

export enum TestKind {
  Field = 0,
  Numbers = 1,
  Flowbits = 2,
  Flowint = 3,
  Mark = 4,
  Service = 5,
  IpOption = 6,
  Rpc = 7,
}

@unmanaged
export class Test {
  next: Test | null;
  /** A `TestKind`. */
  kind: u8;
}

@unmanaged
export class FieldTest extends Test {
  /** A `HeaderField`. */
  field: u8;
  interval: Interval;
}

export enum NumberOrigin {
  Header = 0,
  Sides = 1,
  Protocol = 2,
}

/** Which of a field's values must be in range. */
export enum Quantifier {
  Any = 0,
  All = 1,
  /** That at `index`, which counts from the end if it is negative. */
  One = 2,
}

/** A value is in range if it is in any of the intervals. */
@unmanaged
export class NumbersTest extends Test {
  /** A `NumberOrigin`, which says whether `field` is a `HeaderField`, a `SideField` or a protocol's number. */
  origin: u8;
  /** A `Quantifier`. */
  quantifier: u8;
  holdsIfAbsent: bool;
  field: i32;
  index: i32;
  intervals: Interval | null;
}

/** The hash of a name, in a list. */
@unmanaged
export class Name {
  key: u64;
  next: Name | null;
}

@unmanaged
export class FlowbitsTest extends Test {
  negated: bool;
  names: Name | null;
  /** How many of them must be set. */
  needed: i32;
}

export enum Comparison {
  Equal = 0,
  Unequal = 1,
  Less = 2,
  AtMost = 3,
  Greater = 4,
  AtLeast = 5,
  /** For `byte_test`. */
  SharesBits = 6,
  /** For `flowint`. */
  IsSet = 7,
  NotSet = 8,
}

/** The counter of that name, or without a name the constant. */
@unmanaged
export class CounterOperand {
  constant: f64;
  name: Name | null;
}

@unmanaged
export class FlowintTest extends Test {
  /** A `Comparison`. */
  comparison: u8;
  name: Name;
  operand: CounterOperand;
}

@unmanaged
export class MarkTest extends Test {
  name: Name;
}

@unmanaged
export class ServiceTest extends Test {
  negated: bool;
  /** It asks for data of no known protocol. */
  wantsNone: bool;
  services: RangeTable;
}

/** Stands for a part of an `ipopts` or `rpc` test that any value satisfies. */
export const ANY = -1;

@unmanaged
export class IpOptionTest extends Test {
  option: i32;
}

@unmanaged
export class RpcTest extends Test {
  program: f64;
  version: f64;
  procedure: f64;
}

export enum ChangeKind {
  SetBit = 0,
  UnsetBit = 1,
  ToggleBit = 2,
  Assign = 3,
  Add = 4,
  Subtract = 5,
  SetMark = 6,
}

@unmanaged
export class Change {
  next: Change | null;
  /** A `ChangeKind`. */
  kind: u8;
  name: Name;
  /** Only for a counter. */
  operand: CounterOperand;
}
