// What both detectors do alike: find the candidates among the rules in force, and evaluate them.

import { Traffic } from "../../../capture/assembly/records";
import { allocateZeroed, free } from "../../../memory/assembly/heap";
import { openBuffers } from "../../buffers/assembly/imports";
import { RuleEntry, RuleTable, ViewNumber } from "../../image/assembly/records";
import {
  addCandidate,
  candidateBytes,
  dropCandidates,
  isCandidate,
  placeCandidates,
} from "../../prefilter/assembly/candidates";
import { HISTORY_BYTES, placeHistory } from "../../prefilter/assembly/history";
import { findCandidates } from "../../prefilter/assembly/masks";
import { evaluate, openTraffic } from "../../program/assembly/evaluate";
import { Outcome, RuleProgram } from "../../program/assembly/records";
import { DetectorLoss, Examined } from "./records";

/** `isFirst` is false where the last report was about the very same packet or PDU. */
export declare function report(order: i32, traffic: Traffic, isFirst: bool): void;
/** Takes a `DetectorLoss`, and the sid of the rule that caused it. */
export declare function countDetectorLoss(loss: i32, sid: f64): void;
declare function examine(order: i32, program: RuleProgram, traffic: Traffic, view: i32, skip: i32): void;

const NONE = changetype<Examined>(0);

let table = changetype<RuleTable>(0);
let scratch: usize = 0;
let examined = NONE;
let currentView = ViewNumber.Packet;

/** Room for a 32-bit order for each rule, and for one more. */
export let matched: usize = 0;

export function ruleCount(): i32 {
  return table.ruleCount;
}

/** Puts rules in force, between any two packets. False if the memory is exhausted, and then the old ones stay. */
export function useRules(next: RuleTable): bool {
  const candidates = candidateBytes(next.ruleCount);
  const room = allocateZeroed(HISTORY_BYTES + candidates + 4 * (next.ruleCount + 1));
  if (room === 0) return false;
  free(scratch);
  scratch = room;
  table = next;
  placeHistory(room);
  placeCandidates(room + HISTORY_BYTES, next.ruleCount);
  matched = room + HISTORY_BYTES + candidates;
  return true;
}

export function examineRules(first: Examined): void {
  examined = first;
}

export function entryOf(order: i32): RuleEntry {
  return load<RuleEntry>(table.entries + (order << 2));
}

export function programOf(entry: RuleEntry): RuleProgram {
  return changetype<RuleProgram>(entry.program);
}

/** Once for each packet, chunk or PDU, before any view of it. */
export function open(traffic: Traffic): void {
  openBuffers(traffic);
  openTraffic(traffic);
}

function addExamined(): void {
  for (let one = examined; one !== NONE; one = one.next) {
    one.isWoken = isCandidate(one.order);
    addCandidate(one.order);
  }
}

export function gatherCandidates(traffic: Traffic, view: ViewNumber): void {
  dropCandidates();
  findCandidates(table.settled, traffic, view);
  const recent = table.recent;
  if (recent !== null) findCandidates(recent, traffic, view);
  currentView = view;
  if (examined !== NONE) addExamined();
}

/** Shows an examined rule to JavaScript. Gives whether a scan that examined nothing would evaluate the rule here. */
function examineIfAsked(order: i32, traffic: Traffic, skip: i32): bool {
  for (let one = examined; one !== NONE; one = one.next) {
    if (one.order !== order) continue;
    examine(order, programOf(entryOf(order)), traffic, currentView, skip);
    return one.isWoken;
  }
  return true;
}

/** `skip` leaves out that many repeated bytes at the start of a PDU. */
export function matches(order: i32, traffic: Traffic, skip: i32): bool {
  if (examined !== NONE && !examineIfAsked(order, traffic, skip)) return false;
  const entry = entryOf(order);
  const outcome = evaluate(programOf(entry), skip);
  if (outcome === Outcome.OverBudget) countDetectorLoss(DetectorLoss.OverBudget, programOf(entry).sid);
  return outcome === Outcome.Match;
}
