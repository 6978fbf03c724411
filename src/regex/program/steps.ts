// Instructions laid out for the interpreter: one shape for all, with what it would otherwise work out each time.

import type { ByteSet } from "../syntax/byte-set.js";
import type { Context } from "../syntax/tree.js";
import type { Instruction, Loop, Program } from "./instructions.js";

/** A group has three registers: its start, its end, and the start of a capture under way. */
export const GROUP_REGISTERS = 3;

/** Several instructions differ only in their encoding, and share an action. */
export enum Action {
  Compare,
  Run,
  Option,
  ShortOption,
  Optional,
  OpenLoop,
  CloseLoop,
  Assert,
  Save,
  Reference,
  Look,
  Return,
  Match,
}

const ACTIONS: Record<Instruction["op"], Action> = {
  CMP: Action.Compare,
  ORS: Action.Compare,
  EORX: Action.Compare,
  NOP: Action.Compare,
  STAR: Action.Run,
  CLASS: Action.Run,
  ORX: Action.Option,
  OR: Action.ShortOption,
  OPT: Action.Optional,
  STARX: Action.OpenLoop,
  REP: Action.OpenLoop,
  EREP: Action.CloseLoop,
  ASSERT: Action.Assert,
  SAVE: Action.Save,
  REF: Action.Reference,
  LOOK: Action.Look,
  ELOOK: Action.Return,
  MATCH: Action.Match,
};

/** A loop's place on the counter stack: register `counter` holds its rounds, the next where this round began. */
export interface Counter extends Loop {
  readonly counter: number;
  /** How many values of the counter behave differently. */
  readonly values: number;
  readonly body: number;
  readonly exit: number;
}

/** What a step's outcome depends on besides the position, up to the nearest enclosing `LOOK`. */
export interface Scope {
  readonly loops: readonly Counter[];
  /** In a lookbehind, how many distances there are to where it must end. */
  readonly distances: number;
}

export interface Step {
  readonly action: Action;
  readonly instruction: Instruction;
  /** Compared before the action, except in the options and runs that they make up. */
  readonly chars: Uint8Array;
  readonly caseless: boolean;
  /** Where to go on after success, and where else to try. */
  readonly next: number;
  readonly otherwise: number;
  /** For a run: the bytes of its class, if it is not one of `chars`. */
  readonly members: Uint8Array | undefined;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
  readonly cases: readonly Context[];
  readonly loop: Counter | undefined;
  readonly scope: Scope;
  /** Paths meet here, so a failure is worth remembering. */
  isJoin: boolean;
}

export function memberTable(set: ByteSet): Uint8Array {
  const table = new Uint8Array(256);
  for (const byte of set.members) table[byte] = 1;
  return table;
}

export const slotsIn = ({ loops, distances }: Scope): number =>
  loops.reduce((slots, loop) => slots * loop.values, distances * (loops.length + 1));

/** Registers below `firstCounter` belong to capture groups. */
export function layOut(program: Program, firstCounter: number): { steps: Step[]; registers: number } {
  const steps: Step[] = [];
  const scopes: Scope[] = [{ loops: [], distances: 1 }];
  const tables = new Map<string, Uint8Array>();
  let registers = firstCounter;
  for (const [address, instruction] of program.entries()) {
    const { op } = instruction;
    const scope = scopes[scopes.length - 1];
    let loop: Counter | undefined;
    if (op === "STARX" || op === "REP") {
      const { min, max, onEmpty } = instruction.loop;
      const values = max < Infinity ? Math.max(max, 1) : onEmpty === "fail" ? min + 1 : Math.max(min, 1);
      const counter = firstCounter + 2 * scopes.length;
      loop = { ...instruction.loop, counter, values, body: address + 1, exit: instruction.exit };
      scopes.push({ ...scope, loops: [...scope.loops, loop] });
      registers = Math.max(registers, counter + 2);
    } else if (op === "LOOK") {
      scopes.push({ loops: [], distances: instruction.mode === "behind" ? instruction.width.max + 1 : 1 });
    } else if (op === "EREP" || op === "ELOOK") {
      loop = scopes.pop()?.loops.at(-1);
    }
    if (op === "CLASS" && !tables.has(instruction.set.key))
      tables.set(instruction.set.key, memberTable(instruction.set));
    steps.push({
      action: ACTIONS[op],
      instruction,
      chars: Uint8Array.from("chars" in instruction ? instruction.chars.bytes : []),
      caseless: "chars" in instruction && instruction.chars.caseless,
      next: op === "EORX" || op === "OR" || op === "LOOK" ? instruction.exit : address + 1,
      otherwise: op === "ORX" ? instruction.next : address + 1,
      members: op === "CLASS" ? tables.get(instruction.set.key) : undefined,
      min: op === "CLASS" ? instruction.min : 0,
      max: op === "CLASS" && instruction.max < Infinity ? instruction.max : -1,
      lazy: op === "CLASS" && instruction.lazy,
      cases: op === "ASSERT" ? instruction.cases : [],
      loop,
      scope,
      isJoin: false,
    });
  }
  for (const [address, { instruction, action, min, max }] of steps.entries()) {
    if ("exit" in instruction) steps[instruction.exit].isJoin = true;
    const forks = action === Action.OpenLoop || action === Action.Optional || (action === Action.Run && min !== max);
    if (forks) steps[address + 1].isJoin = true;
  }
  return { steps, registers };
}
