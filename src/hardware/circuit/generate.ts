// Writes `fyke_circuit`: a register for each state of each pattern, all stepped by one symbol a clock.
//
// Most matches are known on their last byte. One that depends on what follows is known a step later, before the
// next symbol, or else after the packet's last byte. So a pattern has a slot after the step's symbol, and perhaps
// one before it.

import { ALWAYS } from "../../regex/automata/positions.js";
import { ANY_BYTE, ANY_SYMBOL, EDGE } from "../../regex/syntax/byte-set.js";
import { show } from "../../regex/syntax/show.js";
import type { Context, Node } from "../../regex/syntax/tree.js";
import type { Unit } from "../fit.js";
import { lines, range } from "../text.js";
import { type Automaton, buildAutomaton, canOverlap, type Source } from "./automaton.js";
import { Decoders } from "./decoders.js";

const LONGEST_COMMENT = 100;
/** Tools limit the length of a line, so a longer union is broken up. */
const TERMS_PER_LINE = 8;

function anyOf(terms: readonly string[]): string {
  const distinct = [...new Set(terms)];
  if (distinct.length <= 1) return distinct[0] ?? "1'b0";
  return `(${distinct.map((term, at) => (at > 0 && at % TERMS_PER_LINE === 0 ? `\n    ${term}` : term)).join(" | ")})`;
}

const allOf = (terms: readonly (string | false)[]): string =>
  terms.filter((term) => term && term !== "1'b1").join(" & ") || "1'b1";

interface Lowered {
  readonly tree: Node;
  readonly automaton: Automaton;
}

export class Circuit implements Unit<Lowered> {
  readonly name = "circuit";
  private readonly decoders = new Decoders();
  private readonly patterns: string[] = [];
  /** The hits, in the order of the numbers that `add` gives. */
  private readonly hits: { readonly signal: string; readonly isBefore: boolean }[] = [];

  lower(tree: Node): Lowered {
    return { tree, automaton: buildAutomaton(tree) };
  }

  /** Gives the numbers of the pattern's hits, which `slotsOfHits` turns into slots. */
  add({ tree, automaton }: Lowered, id: number): number[] {
    const name = `p${this.patterns.length}`;
    const text = show(tree);
    const comment = text.length > LONGEST_COMMENT ? `${text.slice(0, LONGEST_COMMENT)}...` : text;
    this.patterns.push(["", `  // id ${id}: /${comment}/`, ...this.states(automaton, name)].join("\n"));

    const { exits } = automaton;
    const hit = (signal: string, isBefore: boolean): number => this.hits.push({ signal, isBefore }) - 1;
    const after = ({ state, when }: Source): string =>
      allOf([state !== "start" && `${name}_next[${state}]`, this.test(when.before, "is")]);
    if (exits.every(({ state, when }) => state !== "start" && when === ALWAYS))
      return [hit(anyOf(exits.map(after)), false)];
    const atEnd = exits.filter(({ when }) => when.after.has(EDGE) && !when.final);
    return [
      hit(anyOf(exits.map((exit) => this.source(exit, name))), true),
      hit(allOf(["final_byte", anyOf(atEnd.map(after))]), false),
    ];
  }

  get slots(): number {
    return Math.max(this.hits.length, 1);
  }

  get slotsBefore(): number {
    return this.hits.filter(({ isBefore }) => isBefore).length;
  }

  /** The slots before the symbol come first, so that records leave in the order of their ends. */
  slotsOfHits(): number[] {
    let [before, after] = [0, this.slotsBefore];
    return this.hits.map(({ isBefore }) => (isBefore ? before++ : after++));
  }

  private test(set: Context["before"], tense: "is" | "was"): string | false {
    return !set.equals(ANY_SYMBOL) && this.decoders[tense](set);
  }

  private source({ state, when }: Source, name: string): string {
    const { before, after, final } = when;
    return allOf([
      state !== "start" && `${name}[${state}]`,
      this.test(before, "was"),
      this.test(after, "is"),
      final && "final_byte",
    ]);
  }

  private states(automaton: Automaton, name: string): string[] {
    const { states } = automaton;
    if (states.length === 0) return [];
    const logic = states.map((state, index) => {
      const enter = anyOf(state.sources.map((source) => this.source(source, name)));
      const member = this.decoders.is(state.set.intersect(ANY_BYTE));
      const next = `${name}_next[${index}]`;
      if (!state.counter) return `  assign ${next} = ${allOf([member, enter])};`;
      const { min, max } = state.counter;
      const settings = `.MIN(${min}), .MAX(${max === Infinity ? 0 : max}), .OVERLAPS(${Number(canOverlap(state, automaton))})`;
      const ports = `.clk(clk), .clear(clear), .step(step), .enter(${enter}), .member(${member}), .matched(${next})`;
      return `  fyke_counter #(${settings}) ${name}_counter${index} (\n    ${ports}\n  );`;
    });
    return [
      `  reg ${range(states.length)}${name};`,
      `  wire ${range(states.length)}${name}_next;`,
      `  always @(posedge clk) if (clear) ${name} <= 0; else if (step) ${name} <= ${name}_next;`,
      ...logic,
    ];
  }

  verilog(): string {
    const slots = this.slotsOfHits();
    const hits = this.hits.map(({ signal }, hit) => `  assign hits[${slots[hit]}] = ${allOf(["stepping", signal])};`);
    return lines([
      "// The patterns as an automaton, generated by fyke. Its inputs are the symbol that fyke_feeder offers.",
      "// A state that only ends a match has a register that nothing reads, and synthesis drops it.",
      "/* verilator lint_off UNUSED */",
      "module fyke_circuit (",
      "  input wire clk, rst, advance, valid, is_final_byte, is_last,",
      "  input wire [8:0] symbol,",
      `  output wire ${range(this.slots)}hits`,
      ");",
      "  reg stepping, final_byte, closing;",
      "  always @(posedge clk)",
      "    if (rst) stepping <= 0;",
      "    else if (advance) {stepping, final_byte, closing} <= {valid, is_final_byte, is_last};",
      "  wire step = advance && stepping;",
      "  wire clear = rst || step && closing;",
      "",
      this.decoders.text.join("\n"),
      this.patterns.join("\n"),
      "",
      hits.join("\n") || "  assign hits = 0;",
      "endmodule",
      "/* verilator lint_on UNUSED */",
    ]);
  }
}
