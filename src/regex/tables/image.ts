// Lays out a plan as the image that the kernels run.

import * as layout from "../kernels/layout.js";
import type { Image } from "../kernels/machine.js";
import { EVERYWHERE, inputsOf, type Plan, type PlannedDfa, type Stage } from "../planner/plan.js";
import { LONGEST_KEPT_LEAD, WINDOW } from "../planner/triggers.js";
import { ANY_BYTE } from "../syntax/byte-set.js";
import { widthOf } from "../syntax/measure.js";
import { writeCells } from "./cells.js";
import { type CircuitPart, writeCircuit } from "./circuit.js";
import { writeDfa } from "./dfa.js";
import { type Needle, writeFilter } from "./filter.js";
import { writeLazyDfa } from "./lazy.js";
import { assignRoles, followsInput, keptLeadOf, leadOf, NONE, type Role } from "./roles.js";
import { fillSet, writeSet } from "./sets.js";
import { ImageWriter } from "./writer.js";

export interface Sizes {
  readonly filter: number;
  readonly dfas: number;
  readonly cells: number;
  /** A stream's state while no pattern is partly matched. */
  readonly stream: number;
}

export interface LaidOut {
  readonly image: Image;
  /** What code has to be generated for. Empty if the plan has no circuit. */
  readonly circuit: readonly CircuitPart[];
  readonly sizes: Sizes;
}

const KINDS: Record<Stage["kind"], number> = {
  origin: layout.KIND_ORIGIN,
  literal: layout.KIND_LITERAL,
  cells: layout.KIND_CELLS,
  dfa: layout.KIND_DFA,
  gap: layout.KIND_GAP,
  union: layout.KIND_UNION,
  circuit: layout.KIND_CIRCUIT,
};

/** The filter reports such a pattern by itself, with no stage. */
const isPlainLiteral = (stage: Stage, { flags }: Role): boolean =>
  stage.kind === "literal" &&
  stage.input === EVERYWHERE &&
  (flags & (layout.FLAG_FIRST_ONLY << layout.MODE_ONCE)) !== 0 &&
  (flags & layout.FLAG_REPORTS) !== 0;

class Layouter {
  private readonly writer = new ImageWriter();
  private readonly roles: Role[];
  private readonly addresses: number[];
  private readonly needles: Needle[] = [];
  private cellBytes = 0;

  constructor(private readonly plan: Plan) {
    const { writer } = this;
    const { roles, bits } = assignRoles(plan);
    this.roles = roles;
    writer.reserve(layout.IMAGE_BYTES);
    const words = Math.ceil(bits / 32);
    writer.word(layout.IMAGE_PATTERNS, plan.patterns.length);
    writer.pointer(layout.IMAGE_SUMMARY, writer.reserve(4 * Math.ceil(words / 32)));
    writer.pointer(layout.IMAGE_SUMMARY_END, writer.length);
    writer.pointer(layout.IMAGE_BITS, writer.reserve(4 * words));
    this.addresses = plan.stages.map((stage, index) =>
      isPlainLiteral(stage, roles[index]) ? 0 : writer.reserve(layout.STAGE_BYTES),
    );
  }

  image(): LaidOut {
    const { writer, plan, roles } = this;
    for (const index of plan.stages.keys()) this.stage(index);
    const drivers = this.listAwake();
    const circuit = writeCircuit(writer, plan, roles, this.addresses);
    const running = circuit.length + drivers + roles[0].consumers.length + plan.dfas.length + plan.lazyDfas.length;
    writer.word(layout.IMAGE_SLEEPS, Number(running === 0));
    if (roles[0].consumers.length > 0) writer.pointer(layout.IMAGE_ORIGIN, this.addresses[0]);

    const kept = 4 * Math.ceil(plan.stages.reduce((most, stage) => Math.max(most, keptLeadOf(stage) + 1), WINDOW) / 4);
    writer.word(layout.IMAGE_KEPT_BYTES, kept);

    const beforeDfas = writer.length;
    const stream = kept + 8 + this.dfas();
    const beforeFilter = writer.length;
    writer.pointer(layout.IMAGE_FILTER, writeFilter(writer, this.needles));
    const sizes = {
      filter: writer.length - beforeFilter,
      dfas: beforeFilter - beforeDfas,
      cells: this.cellBytes,
      stream,
    };
    return { image: writer.finish(), circuit, sizes };
  }

  /** Lists the stages that may run with no word from the filter. Gives how many of them drive. */
  private listAwake(): number {
    const { writer, plan, roles } = this;
    const heads = [...plan.stages.keys()].filter((index) => inputsOf(plan.stages[index]).includes(EVERYWHERE));
    const awake = heads.filter((index) => (roles[index].flags & layout.FLAG_TRIGGERED) === 0);
    const drivers = awake.filter((index) => (roles[index].flags & layout.FLAG_DRIVES) !== 0);
    const longLeads = heads.filter((index) => (roles[index].flags & layout.FLAG_LONG_LEAD) !== 0);
    const outside = longLeads.reduce((rest, index) => {
      const stage = plan.stages[index];
      return stage.kind === "cells" && stage.trigger ? rest.minus(stage.trigger.lead.alphabet) : rest;
    }, ANY_BYTE);
    writer.pointer(layout.IMAGE_AWAKE, this.list(awake));
    writer.pointer(layout.IMAGE_AWAKE_LAST, this.list(drivers));
    writer.pointer(layout.IMAGE_LONG_LEADS, this.list(longLeads));
    if (longLeads.length > 0) writer.pointer(layout.IMAGE_OUTSIDE_LEADS, writeSet(writer, outside));
    return drivers.length;
  }

  private list(stages: readonly number[]): number {
    return this.writer.list(stages.map((index) => this.addresses[index]));
  }

  private stage(index: number): void {
    const { writer } = this;
    const [stage, role, at] = [this.plan.stages[index], this.roles[index], this.addresses[index]];
    const target = at === 0 ? { pattern: role.bit } : { stage: at };
    if (stage.kind === "literal") this.needles.push({ window: stage.window, text: stage, target });
    if (stage.kind === "cells")
      for (const window of stage.trigger?.windows ?? []) this.needles.push({ window, text: undefined, target });
    if (at === 0) return;
    const lead = leadOf(stage) ?? { min: 0, max: stage.kind === "cells" ? widthOf(stage.tree).max : 0 };
    writer.bytes[at + layout.STAGE_KIND] = KINDS[stage.kind];
    writer.bytes[at + layout.STAGE_FLAGS] = role.flags;
    writer.bytes[at + layout.STAGE_MEMORY] = role.memory;
    writer.bytes[at + layout.STAGE_LEAST_LEAD] = Math.min(lead.min, LONGEST_KEPT_LEAD);
    writer.word(at + layout.STAGE_LEAD, Math.min(lead.max, layout.UNBOUNDED));
    writer.pointer(at + layout.STAGE_INPUT, this.input(stage));
    writer.pointer(at + layout.STAGE_MACHINE, this.machine(stage));
    writer.pointer(
      at + layout.STAGE_WAKES,
      this.list(role.consumers.filter((consumer) => followsInput(this.roles[consumer]))),
    );
    writer.pointer(at + layout.STAGE_REQUIRED, role.required === NONE ? 0 : this.addresses[role.required]);
    writer.word(at + layout.STAGE_BIT, role.bit);
    writer.word(at + layout.STAGE_DONE_BIT, role.doneBit);
  }

  private input(stage: Stage): number {
    const inputs = inputsOf(stage).map((input) => (input === EVERYWHERE ? 0 : this.addresses[input]));
    if (stage.kind !== "union") return inputs[0] ?? 0;
    const at = this.writer.reserve(4);
    this.writer.word(at, inputs.length);
    this.writer.list(inputs);
    return at;
  }

  private machine(stage: Stage): number {
    const { writer } = this;
    if (stage.kind === "cells") {
      const before = writer.length;
      const at = writeCells(writer, stage);
      this.cellBytes += writer.length - before;
      return at;
    }
    if (stage.kind !== "gap") return 0;
    return writer.once(`gap ${stage.min} ${stage.max} ${stage.set.key}`, () => {
      const at = writer.reserve(layout.GAP_BYTES);
      fillSet(writer, at + layout.GAP_CLOSERS, ANY_BYTE.minus(stage.set));
      writer.word(at + layout.GAP_MIN, stage.min);
      writer.word(at + layout.GAP_MAX, Math.min(stage.max, layout.UNBOUNDED));
      writer.word(at + layout.GAP_CAN_CLOSE, Number(stage.set.size < 256));
      return at;
    });
  }

  /** Gives the bytes that the floating ones add to a stream's state. */
  private dfas(): number {
    const { writer, plan, addresses } = this;
    const all = plan.dfas.map((planned) => {
      const stages = planned.stages.map((index) => addresses[index]);
      return { ...planned, at: writeDfa(writer, planned, stages) };
    });
    const floating = all.filter(({ anchored }) => !anchored);
    writer.pointer(layout.IMAGE_FLOATING, writer.list(floating.map(({ at }) => at)));
    const lazy = plan.lazyDfas.map(({ automaton, anchored, stages }) => {
      const at = writeLazyDfa(writer, automaton, "all");
      writer.word(at + layout.LAZY_FLOATS, Number(!anchored));
      writer.pointer(at + layout.LAZY_STAGES, this.list(stages));
      return at;
    });
    writer.pointer(layout.IMAGE_LAZY_DFAS, writer.list(lazy));
    if (floating.length < all.length) this.listByFirstByte(all.filter(({ anchored }) => anchored));
    return floating.length * layout.RUN_BYTES + 4 * lazy.length;
  }

  private listByFirstByte(anchored: readonly (PlannedDfa & { at: number })[]): void {
    const { writer } = this;
    const byFirstByte = writer.reserve(4 * 257);
    writer.pointer(layout.IMAGE_ANCHORED, byFirstByte);
    for (let byte = 0; byte <= 256; byte++) {
      const alive = anchored
        .filter(
          ({ dfa }) =>
            byte === 256 ||
            dfa.reports[dfa.start].length > 0 ||
            dfa.table[dfa.start * dfa.columns + dfa.classOf[byte]] !== 0,
        )
        .map(({ at }) => at);
      writer.pointer(
        byFirstByte + 4 * byte,
        writer.once(`dfas ${alive}`, () => writer.list(alive)),
      );
    }
  }
}

export const layOutPlan = (plan: Plan): LaidOut => new Layouter(plan).image();
