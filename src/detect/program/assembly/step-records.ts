// A rule's chains and their steps. See records.ts.

import { Pattern } from "../pcre/assembly/records";
import { Interval } from "./test-records";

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
