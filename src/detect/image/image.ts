// Compiles rules to an image, in a heap of its own. assembly/records.ts has its layout.
import { Heap } from "../../memory/heap.js";
import type { HeapCopy } from "../../memory/heap-copy.js";
import type { Memory } from "../../memory/memory.js";
import type { Dialect } from "../../rules/dialect.js";
import type { Rule } from "../../rules/rule.js";
import type { FieldTable } from "../buffers/table.js";
import { DETECTION } from "../policy/policy.js";
import { writePrefilter } from "../prefilter/prefilter.js";
import { ProgramCompiler } from "../program/compile/compiler.js";
import { FastPatternChooser } from "./fast-pattern.js";
import { RuleEntryView } from "./records.generated.js";
import { alwaysHeedsPorts, scopeOf } from "./scope.js";

/** What the images of one rule set share, through all its reloads. */
export interface ImageContext {
  readonly dialect: Dialect;
  readonly memory: Memory;
  readonly fields: FieldTable;
}

interface Layout {
  /** Of its `Image`. */
  readonly address: number;
  /** The address of a `RuleEntry` for each rule. */
  readonly entries: number;
  readonly ruleCount: number;
}

export interface ImageCopy extends Layout {
  readonly heap: HeapCopy;
}

export class RuleImage {
  readonly layout: Layout;
  readonly #heap: Heap;
  #users = 0;

  private constructor(heap: Heap, layout: Layout) {
    this.#heap = heap;
    this.layout = layout;
  }

  /** Each rule's program is numbered by its place in `rules`. */
  static compile({ dialect, memory, fields }: ImageContext, rules: readonly Rule[]): RuleImage {
    const { conductOf, filteredApart } = DETECTION[dialect];
    const heap = new Heap(memory);
    const chooser = new FastPatternChooser(rules);
    const compiler = new ProgramCompiler(heap, fields);
    const entries = heap.allocateZeroed(rules.length * RuleEntryView.BYTES);
    const entry = new RuleEntryView(memory);
    const prefiltered = rules.map((rule, number) => {
      const scope = scopeOf(rule);
      const fastPattern = chooser.choose(rule);
      Object.assign(entry.$move(entries + number * RuleEntryView.BYTES), conductOf(rule));
      entry.readsRawHttp = scope.httpViews !== undefined;
      entry.program = compiler.compile(rule, {
        number,
        alwaysHeedsPorts: alwaysHeedsPorts(rule, scope),
        proven: fastPattern?.proves,
      });
      return { rule, scope, fastPattern };
    });
    const address = writePrefilter(heap, prefiltered, fields, filteredApart);
    return new RuleImage(heap, { address, entries, ruleCount: rules.length });
  }

  /** The memory must be new. */
  static restore(memory: Memory, { heap, ...layout }: ImageCopy): RuleImage {
    return new RuleImage(new Heap(memory, heap), layout);
  }

  /** For another thread. Only an image that no scan has used can be copied, since patterns note there how they run. */
  copy(): ImageCopy {
    return { ...this.layout, heap: this.#heap.copy() };
  }

  retain(): void {
    this.#users++;
  }

  /** The last to let go of it frees it. */
  release(): void {
    if (--this.#users === 0) this.#heap.close();
  }
}
