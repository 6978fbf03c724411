// Works out from the graph of stages what each must remember, whom it wakes, and when it can stop.

import * as layout from "../kernels/layout.js";
import { EVERYWHERE, inputsOf, neverCloses, type Plan, type Stage } from "../planner/plan.js";
import { LONGEST_KEPT_LEAD } from "../planner/triggers.js";

export interface Role {
  flags: number;
  /** How many of its latest offsets a stream remembers its ends at. */
  memory: number;
  /** Its pattern's bit if it reports, or its own if it is a gap that stays open. */
  bit: number;
  doneBit: number;
  /** The nearest earlier stage that every match passes through and that sleeps until it is hit. */
  required: number;
  readonly consumers: number[];
}

export const NONE = -1;

const firstOnlyIn = (mode: number): number => layout.FLAG_FIRST_ONLY << mode;
const FIRST_ONLY_ALWAYS =
  firstOnlyIn(layout.MODE_MATCHING) | firstOnlyIn(layout.MODE_ONCE) | firstOnlyIn(layout.MODE_EVERY);
/** An end at the chunk's edge is found again by the next chunk, and `$` can add one just before it. */
const REPORT_MEMORY = 2;

/** How far the stage's start may lie before the end of its trigger. */
export function leadOf(stage: Stage): { min: number; max: number } | undefined {
  if (stage.kind === "literal") return { min: stage.chars.bytes.length, max: stage.chars.bytes.length };
  return stage.kind === "cells" ? stage.trigger?.lead : undefined;
}

/** How many bytes before a chunk the stage may read again. */
export function keptLeadOf(stage: Stage): number {
  const lead = leadOf(stage)?.max ?? 0;
  return lead > LONGEST_KEPT_LEAD ? layout.KEPT_OF_LONG_LEAD : lead;
}

/** Whether the stage has to run when its input has ends, with no word from the filter. */
export const followsInput = ({ flags }: Role): boolean =>
  (flags & layout.FLAG_TRIGGERED) === 0 || (flags & layout.FLAG_LONG_LEAD) !== 0;

export function assignRoles({ stages, patterns }: Plan): { roles: Role[]; bits: number } {
  const roles = stages.map(
    (): Role => ({ flags: 0, memory: 1, bit: layout.NO_BIT, doneBit: layout.NO_BIT, required: NONE, consumers: [] }),
  );
  patterns.forEach(({ stage, confirmed }, pattern) => {
    // A candidate may be turned down, so a stream needs every one of them.
    const firstOnly = firstOnlyIn(layout.MODE_MATCHING) | (confirmed ? 0 : firstOnlyIn(layout.MODE_ONCE));
    const flags = layout.FLAG_REPORTS | layout.FLAG_DRIVES | firstOnly;
    Object.assign(roles[stage], { flags, memory: REPORT_MEMORY, bit: pattern, doneBit: pattern });
  });

  let bits = patterns.length;
  // Consumers come after their inputs.
  for (let index = stages.length - 1; index >= 0; index--) {
    const [stage, role] = [stages[index], roles[index]];
    if (role.consumers.length === 1) inherit(role, stages[role.consumers[0]], roles[role.consumers[0]]);
    if (neverCloses(stage) && role.bit === layout.NO_BIT) role.bit = bits++;
    if (settles(stage, role, roles)) role.flags |= layout.FLAG_SETTLES;
    const lead = leadOf(stage)?.max ?? 0;
    const isLong = lead > LONGEST_KEPT_LEAD;
    if (lead > 0) role.flags |= layout.FLAG_TRIGGERED | (isLong ? layout.FLAG_LONG_LEAD : 0);
    for (const input of inputsOf(stage)) {
      if (input === EVERYWHERE) continue;
      const source = roles[input];
      source.consumers.push(index);
      source.memory = Math.max(source.memory, stage.kind === "union" ? REPORT_MEMORY : keptLeadOf(stage) + 1);
      if (lead === 0) source.flags |= role.flags & layout.FLAG_DRIVES;
    }
  }
  for (const [index, stage] of stages.entries()) roles[index].required = requiredBy(stage, stages, roles);
  return { roles, bits };
}

/** For a union, the first stage that its branches' lists of required stages share. */
function requiredBy(stage: Stage, stages: readonly Stage[], roles: readonly Role[]): number {
  const nearest = inputsOf(stage).map((input) => {
    if (input === EVERYWHERE) return NONE;
    return stages[input].kind === "dfa" || leadOf(stages[input]) ? input : roles[input].required;
  });
  return nearest.reduce((first, second) => {
    let [a, b] = [first, second];
    while (a !== b) [a, b] = a > b ? [roles[a].required, b] : [a, roles[b].required];
    return a;
  }, nearest[0] ?? NONE);
}

/** A stage with one consumer matters only as far as that consumer does. */
function inherit(role: Role, consumer: Stage, consumerRole: Role): void {
  role.doneBit = neverCloses(consumer) ? consumerRole.bit : consumerRole.doneBit;
  if (neverCloses(consumer)) role.flags |= FIRST_ONLY_ALWAYS;
  if (consumer.kind === "union") role.flags |= consumerRole.flags & FIRST_ONLY_ALWAYS;
}

/** Whether its ends go only to stages that sleep until a trigger, or to a single one that settles too. */
function settles(stage: Stage, { consumers }: Role, roles: readonly Role[]): boolean {
  if (consumers.length === 0 || inputsOf(stage).length === 0 || leadOf(stage)) return false;
  if (neverCloses(stage)) return false;
  const [first] = consumers;
  if (consumers.length === 1 && (roles[first].flags & layout.FLAG_SETTLES) !== 0) return true;
  return !consumers.some((consumer) => followsInput(roles[consumer]));
}
