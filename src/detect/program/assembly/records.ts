// A rule as the evaluator runs it. The compiler writes these records once, and rules share all that they can.
//
//   RuleProgram -> Endpoints
//               -> Test -> Test ...           conditions that read no buffer
//               -> Chain -> Chain ...         each of which must hold, and none of which depends on another
//                    `-> OpenBuffer -> Content -> Pcre ... -> OpenBuffer -> ...
//               -> Change -> Change ...       what a match does to its flow

import { RangeTable } from "./range-records";
import { Chain } from "./step-records";
import { Change, Test } from "./test-records";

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

/** A null table admits all. */
@unmanaged
export class Endpoints {
  sourcePorts: RangeTable | null;
  destinationPorts: RangeTable | null;
  sources: AddressTable | null;
  destinations: AddressTable | null;
  bidirectional: bool;
}

@unmanaged
export class AddressTable {
  ipv4: RangeTable;
  ipv6: RangeTable;
}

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
