// Lays out a Thompson automaton for the kernels' lazy DFA.

import { byteClasses, classesIn } from "../automata/byte-classes.js";
import type { Reading, Thompson } from "../automata/thompson.js";
import * as layout from "../kernels/layout.js";
import { ANY_SYMBOL, type ByteSet, EDGE, NEWLINE } from "../syntax/byte-set.js";
import type { Context } from "../syntax/tree.js";
import type { ImageWriter } from "./writer.js";

const KINDS = {
  read: layout.NODE_READ,
  split: layout.NODE_SPLIT,
  assert: layout.NODE_ASSERT,
  report: layout.NODE_REPORT,
};

/** Numbers the tests that nodes make of a symbol, each as the columns that pass it. */
class Tests {
  readonly columns: number[][] = [];
  readonly classes: ReturnType<typeof byteClasses>;
  readonly #numbers = new Map<string, number>();

  constructor({ nodes }: Thompson) {
    const sets = nodes.flatMap((node) => {
      if (node.kind === "assert") return [node.when.before, node.when.after];
      return node.kind === "read" ? node.set : [];
    });
    this.classes = byteClasses(new Map(sets.map((set) => [set.key, set])).values());
  }

  get edge(): number {
    return this.classes.samples.length;
  }

  #number(key: string, columns: () => number[]): number {
    if (!this.#numbers.has(key)) this.#numbers.set(key, this.columns.push(columns()) - 1);
    return this.#numbers.get(key) as number;
  }

  #columnsIn(set: ByteSet, hasLast: boolean): number[] {
    return [
      ...classesIn(set, this.classes),
      ...(set.has(EDGE) ? [this.edge] : []),
      ...(hasLast ? [this.edge + 1] : []),
    ];
  }

  /** A symbol that is yet to come passes only a test that every symbol would. */
  ofNext(set: ByteSet): number {
    return this.#number(set.key, () => this.#columnsIn(set, set.contains(ANY_SYMBOL)));
  }

  ofPrevious({ before, final }: Context): number {
    const columns = (): number[] => (final ? [this.edge + 1] : this.#columnsIn(before, before.contains(NEWLINE)));
    return this.#number(`${before.key} before ${final}`, columns);
  }
}

/** For each column, the first that all tests of the previous symbol treat alike. States that differ in no more are one. */
function contextsOf({ nodes }: Thompson, tests: Tests): number[] {
  const used = new Set(nodes.flatMap((node) => (node.kind === "assert" ? tests.ofPrevious(node.when) : [])));
  const outcomes = new Array<string>(tests.edge + 2).fill("");
  for (const test of used) for (const column of tests.columns[test]) outcomes[column] += `${test},`;
  return outcomes.map((outcome) => outcomes.indexOf(outcome));
}

export function writeLazyDfa(writer: ImageWriter, automaton: Thompson, reading: Reading): number {
  const { nodes, start } = automaton;
  const tests = new Tests(automaton);
  const at = writer.reserve(layout.LAZY_BYTES);
  const table = writer.reserve(nodes.length * layout.NODE_BYTES, layout.NODE_BYTES);
  nodes.forEach((node, index) => {
    const put = (field: number, value: number): void => writer.half(table + index * layout.NODE_BYTES + field, value);
    put(layout.NODE_KIND, KINDS[node.kind]);
    put(layout.NODE_NEXT, node.kind === "report" ? node.output : node.next);
    if (node.kind === "read") put(layout.NODE_OPERAND, tests.ofNext(node.set));
    else if (node.kind === "split") put(layout.NODE_OPERAND, node.otherwise);
    else if (node.kind === "report") put(layout.NODE_OPERAND, node.delay);
    else {
      put(layout.NODE_OPERAND, tests.ofNext(node.when.after));
      put(layout.NODE_PREVIOUS_TEST, tests.ofPrevious(node.when));
    }
  });

  const contexts = contextsOf(automaton, tests);
  const contextTable = writer.reserve(2 * contexts.length);
  for (const [column, context] of contexts.entries()) writer.half(contextTable + 2 * column, context);
  const rowBytes = Math.ceil(tests.columns.length / 8);
  const passes = writer.reserve(rowBytes * contexts.length);
  for (const [test, columns] of tests.columns.entries()) {
    for (const column of columns) writer.setBit(passes + column * rowBytes, test);
  }

  writer.pointer(at + layout.LAZY_NODES, table);
  writer.word(at + layout.LAZY_NODE_COUNT, nodes.length);
  writer.word(at + layout.LAZY_START, start);
  writer.bytes.set(tests.classes.classOf, at + layout.LAZY_COLUMN_OF);
  writer.word(at + layout.LAZY_EDGE, tests.edge);
  writer.pointer(at + layout.LAZY_CONTEXTS, contextTable);
  writer.pointer(at + layout.LAZY_PASSES, passes);
  writer.word(at + layout.LAZY_PASSES_ROW_BYTES, rowBytes);
  writer.word(at + layout.LAZY_IS_ORDERED, Number(reading === "preferred"));
  return at;
}
