// The circuit's class decoders: one register for each distinct set, shared by all patterns.

import { ANY_SYMBOL, type ByteSet, EDGE } from "../../regex/syntax/byte-set.js";
import { hex, packBits } from "../text.js";

/** Larger sets are looked up in a constant, which synthesis reduces better than it does comparisons. */
const MOST_COMPARED = 4;

const oneOf = (set: ByteSet): string => set.members.map((symbol) => `symbol == 9'h${hex(symbol, 9)}`).join(" || ");

function decoder(set: ByteSet, name: string): string[] {
  const others = ANY_SYMBOL.minus(set);
  const declaration = `  reg ${name};  // ${set}${set.has(EDGE) ? " or the edge" : ""} `.trimEnd();
  const decode = (test: string): string => `  always @(posedge clk) if (advance) ${name} <= ${test};`;
  if (set.size <= MOST_COMPARED) return [declaration, decode(oneOf(set) || "0")];
  if (others.size <= MOST_COMPARED) return [declaration, decode(`!(${oneOf(others)})`)];
  const table = name.toUpperCase();
  const members = packBits(Array.from({ length: EDGE + 1 }, (_, symbol) => set.has(symbol)));
  return [
    declaration,
    `  localparam [${EDGE}:0] ${table} = ${EDGE + 1}'h${hex(members, EDGE + 1)};`,
    decode(`${table}[symbol]`),
  ];
}

export class Decoders {
  readonly text: string[] = [];
  private readonly current = new Map<string, string>();
  private readonly previous = new Map<string, string>();

  /** A signal that says whether the symbol being stepped on is in the set. */
  is(set: ByteSet): string {
    return this.shared(this.current, "is", set, (name) => decoder(set, name));
  }

  /** The same of the symbol before it. */
  was(set: ByteSet): string {
    const source = this.is(set);
    return this.shared(this.previous, "was", set, (name) => [
      `  reg ${name};`,
      `  always @(posedge clk) if (clear) ${name} <= ${Number(set.has(EDGE))}; else if (step) ${name} <= ${source};`,
    ]);
  }

  private shared(names: Map<string, string>, prefix: string, set: ByteSet, define: (name: string) => string[]): string {
    const known = names.get(set.key);
    if (known) return known;
    const name = `${prefix}_${names.size}`;
    names.set(set.key, name);
    this.text.push(...define(name));
    return name;
  }
}
