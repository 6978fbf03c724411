// Gives a code to each count in a summary's `skipped`. Its keys are sentences for people, and a program should not
// have to read them.
import { Loss } from "../capture/index.js";

/** The losses that arise outside the capture layer, in the form of its `Loss`. Neither codes nor reasons may change. */
export const ScanLoss = {
  rulesNotLoaded: "rules that did not load",
  passedOver: "entries of folders that are not captures",
  overBudget: "evaluations of sid * that ran over budget",
  flowState: "flowbits, counters and matches forgotten because flows held too many",
  oldTransaction: "looks at a transaction whose bits and matches were forgotten",
  thresholdHosts: "threshold counts forgotten because too many hosts were tracked",
  xbitsHosts: "xbits forgotten because too many hosts were tracked",
  droppedFlow: "flows no longer inspected after a rule dropped them",
  bypassedFlow: "flows no longer inspected after a rule bypassed them",
  abridgedFields: "long messages whose fields are cut short after their first * alerts",
  abridgedRecords: "DNS messages with more records than their alerts list",
  unpublishedAlert: "alerts that were printed but not published to NATS",
  droppedPacket: "packets dropped before they could be read",
} as const;

/** "other" is for a reason that only a later release knows, such as one that a newer worker reports. */
export type LossCode = keyof typeof Loss | keyof typeof ScanLoss | "other";

export interface CountedLoss {
  code: LossCode;
  /** Its key in `skipped`. Several can share a code, as "linkType" has one for each link type. */
  reason: string;
  count: number;
}

const REASONS = Object.entries({ ...Loss, ...ScanLoss }) as [LossCode, string][];

function isInstanceOf(template: string, reason: string): boolean {
  const [before, after] = template.split("*");
  return after === undefined ? reason === template : reason.startsWith(before) && reason.endsWith(after);
}

/** Counts travel between threads and machines under their reasons, which are as fixed as the codes. */
export const lossCodeOf = (reason: string): LossCode =>
  REASONS.find(([, template]) => isInstanceOf(template, reason))?.[0] ?? "other";

export const lossesOf = (skipped: Readonly<Record<string, number>>): CountedLoss[] =>
  Object.entries(skipped).map(([reason, count]) => ({ code: lossCodeOf(reason), reason, count }));
