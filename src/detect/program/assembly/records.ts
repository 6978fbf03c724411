// A rule as the evaluator runs it. The compiler writes these records once, and rules share all that they can.
//
//   RuleProgram -> Endpoints
//               -> Test -> Test ...           conditions that read no buffer
//               -> Chain -> Chain ...         each of which must hold, and none of which depends on another
//                    `-> OpenBuffer -> Content -> Pcre ... -> OpenBuffer -> ...
//               -> Change -> Change ...       what a match does to its flow

import { Pattern } from "../pcre/assembly/records";

export enum Outcome {
  NoMatch = 0,
  Match = 1,
  OverBudget = 2,
}

@unmanaged
export class RuleProgram {
  endpoints: Endpoints;
  tests: Test | null;
  chains: Chain | null;
  changes: Change | null;
  /** The number that the rule has in its image. */
  rule: i32;
  gid: u32;
  sid: u32;
  /** Otherwise its ports count only for traffic of no known service. */
  alwaysHeedsPorts: bool;

  /** The same in every revision of the rule. */
  get id(): u64 {
    return ((<u64>this.gid) << 32) | this.sid;
  }
}

// Addresses and ports. A null table admits all.

@unmanaged
export class Endpoints {
  sourcePorts: RangeTable | null;
  destinationPorts: RangeTable | null;
  sources: AddressTable | null;
  destinations: AddressTable | null;
  bidirectional: bool;
}

/** Ranges that include their ends, sorted and apart. */
@unmanaged
export class RangeTable {
  count: i32;
  /** The address of the first `Range`, or for IPv6 addresses the first `WideRange`. */
  ranges: usize;
}

@unmanaged
export class Range {
  low: u32;
  high: u32;
}

@unmanaged
export class WideRange {
  lowUpperHalf: u64;
  lowLowerHalf: u64;
  highUpperHalf: u64;
  highLowerHalf: u64;
}

@unmanaged
export class AddressTable {
  ipv4: RangeTable;
  ipv6: RangeTable;
}

// Tests.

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

// Chains and their steps.

/** A rule has at most 1,000 options, and each adds at most a buffer and a step. */
export const MOST_STEPS = 2048;

@unmanaged
export class Chain {
  first: Step;
  /** In running order, which is cheapest first. */
  next: Chain | null;
  /** Its place among the rule's chains, as the rule is written. */
  place: u16;
  /** The prefilter has shown that it holds whenever the rule is evaluated. Only a trace runs it. */
  isProven: bool;
}

export enum StepKind {
  OpenBuffer = 0,
  Content = 1,
  Pcre = 2,
  IsDataAt = 3,
  BufferLength = 4,
  Dataset = 5,
  Base64Decode = 6,
  ByteTest = 7,
  ByteExtract = 8,
  ByteMath = 9,
  ByteJump = 10,
}

@unmanaged
export class Step {
  next: Step | null;
  /** In its chain, from 0. */
  place: u16;
  /** A `StepKind`. */
  kind: u8;
  negated: bool;
  /** Its offsets count from the cursor, not from the start of the buffer. */
  relative: bool;
  /** What follows can come out differently when this step matches somewhere else. */
  worthRetrying: bool;
}

/** An operand. A constant is a variable that nothing writes, so steps need not tell them apart. */
@unmanaged
export class Variable {
  value: f64;
}

/** In place of a buffer's number: what the chain's last `base64_decode` made. */
export const DECODED = -1;

/** What a message that lacks the buffer does to the steps on it. */
export enum Absence {
  Fails = 0,
  /** They count as holding. */
  Holds = 1,
  /** The same, and a message that has the buffer fails. */
  IsRequired = 2,
}

/** Points the steps after it at a buffer, and in turn at each of its instances. */
@unmanaged
export class OpenBuffer extends Step {
  /** An `Absence`. */
  absence: u8;
  /** The buffer starts with the bytes that a PDU repeats, which an evaluation may skip. */
  startsWithRepeat: bool;
  /** A body in Suricata's dialect, which comes in pieces. */
  isBody: bool;
  buffer: i32;
  /** The chain's budget, in passes over the buffer. 0 where it lives on the budget of an earlier buffer. */
  passes: i32;
  /** The chain's next `OpenBuffer`. */
  rest: Step | null;
}

/** A literal. Its bytes follow it, in lower case if it is caseless. */
@unmanaged
export class Needle {
  length: i32;
  /** The places of two of its rarest bytes. */
  probe: i32;
  otherProbe: i32;
  caseless: bool;
}

@unmanaged
export class Content extends Step {
  /** The match must end where the buffer does. */
  atEnd: bool;
  /** What follows depends on nothing but where this step leaves the cursor. */
  cursorDecides: bool;
  needle: Needle;
  offset: Variable;
  depth: Variable;
}

@unmanaged
export class Pcre extends Step {
  /** The flag `A`: only a match at the start counts, so there is no later one to try. */
  onlyAtStart: bool;
  pattern: Pattern;
  /** The most bytes that a search is charged for reading. */
  reach: i32;
}

@unmanaged
export class IsDataAt extends Step {
  /** The offset is how many bytes must follow, not the place of one. */
  counts: bool;
  offset: Variable;
}

@unmanaged
export class BufferLength extends Step {
  interval: Interval;
}

/** Its bytes follow it. */
@unmanaged
export class DatasetEntry {
  length: i32;
  /** In the same bucket. */
  next: DatasetEntry | null;
}

/** A hash table. */
@unmanaged
export class Dataset {
  /** The address of `mask + 1` buckets, each the address of a `DatasetEntry` or 0. */
  buckets: usize;
  mask: u32;
  /** It is drawn at random, so that nobody can make a list whose entries share a bucket. */
  seed: u32;
  longest: i32;
  /** It holds IPv6 addresses, among which an IPv4 address is its four bytes and twelve zeros. */
  padsIpv4: bool;
}

/** FNV-1a's prime. */
export const HASH_FACTOR = 0x01000193;

@unmanaged
export class DatasetLookup extends Step {
  dataset: Dataset;
}

@unmanaged
export class Base64Decode extends Step {
  /** Decoding stops at the first byte outside the alphabet, not at the end of the line. */
  strict: bool;
  offset: Variable;
  /** Of characters. */
  limit: Variable;
}

/** A number in text has its radix in place of these. */
export enum ByteOrder {
  Big = 0,
  Little = 1,
  /** That of the DCE/RPC message. */
  Dce = 2,
}

/** A step that reads a number from the buffer. */
@unmanaged
export class NumberStep extends Step {
  /** A `ByteOrder`, or a radix. */
  format: u8;
  /** Suricata's numbers have 64 bits, Snort's 32. */
  wide: bool;
  size: Variable;
  offset: Variable;
  /** Bits to keep, which are then shifted down; 0 keeps all. */
  mask: u32;
  /** With `ByteOrder.Dce`, the protocol's number that is 1 in a little-endian message. */
  orderField: i32;
}

@unmanaged
export class ByteTest extends NumberStep {
  operand: Variable;
  /** A `Comparison`. */
  comparison: u8;
}

@unmanaged
export class ScaledNumberStep extends NumberStep {
  multiplier: i32;
  align: i32;
}

@unmanaged
export class ByteExtract extends ScaledNumberStep {
  result: Variable;
}

export enum Arithmetic {
  Add = 0,
  Subtract = 1,
  Multiply = 2,
  Divide = 3,
  ShiftLeft = 4,
  ShiftRight = 5,
}

@unmanaged
export class ByteMath extends NumberStep {
  operand: Variable;
  result: Variable;
  /** An `Arithmetic`. */
  operator: u8;
}

export enum JumpOrigin {
  Number = 0,
  Start = 1,
  End = 2,
}

@unmanaged
export class ByteJump extends ScaledNumberStep {
  postOffset: Variable;
  /** A `JumpOrigin`. */
  origin: u8;
}

// Watching the evaluator.

/** What JavaScript hears of. */
export enum Watch {
  Nothing = 0,
  Matches = 1,
  Evaluations = 2,
}

/** One try of one step, in a trace. Offsets count from the start of the subject. */
@unmanaged
export class Attempt {
  /** Changes whenever the subject does. */
  visit: f64;
  /** The number that it read, or -1. */
  value: f64;
  place: i32;
  subject: usize;
  subjectLength: i32;
  /** Where the step could look. For a step that reads a number, the number's bytes. */
  windowStart: i32;
  windowEnd: i32;
}
