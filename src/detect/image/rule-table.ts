// The rules in force, in running order, as one or two images. A reload leaves the large, settled image as it is, with
// its retired rules masked, and compiles only what has come since into a small second one.
import { Heap } from "../../memory/heap.js";
import { Memory } from "../../memory/memory.js";
import type { Dialect } from "../../rules/dialect.js";
import type { Rule } from "../../rules/rule.js";
import { FieldTable } from "../buffers/table.js";
import { type ImageContext, type ImageCopy, RuleImage } from "./image.js";
import { runningOrderOf } from "./order.js";
import { RETIRED, RuleEntryView, RuleTableView, TierView } from "./records.generated.js";
import { FRESH } from "./revision.js";

/** The second image is built afresh for each change. Past this share of the settled rules, all are compiled as one. */
const MOST_CHANGED = 1 / 8;

/** Plain data, from which another thread has the table without compiling anything. */
export interface TableCopy {
  readonly dialect: Dialect;
  readonly fields: FieldTable["choices"];
  readonly image: ImageCopy;
  readonly numbers: Int32Array;
}

export class RuleTable {
  readonly context: ImageContext;
  /** Of its `RuleTable` record. */
  readonly address: number;
  /** By order, each rule's place in the list that the table was made of. */
  readonly numbers: Int32Array;
  /** The settled one, and perhaps the recent one. */
  readonly images: readonly RuleImage[];
  /** Snort 3's rules are spared the copying. */
  readonly wantsRawHttp: boolean = false;
  /** By number, each rule's index in the settled image; or `FRESH` for the next of the recent one. */
  readonly #origins: Int32Array;
  readonly #heap: Heap;
  #users = 1;

  /** In a memory of its own. */
  static compile(dialect: Dialect, rules: readonly Rule[]): RuleTable {
    return RuleTable.#whole({ dialect, memory: new Memory(), fields: new FieldTable() }, rules);
  }

  static restore({ dialect, fields, image, numbers }: TableCopy): RuleTable {
    const context = { dialect, memory: new Memory(), fields: new FieldTable(fields) };
    return new RuleTable(context, [RuleImage.restore(context.memory, image)], indexes(numbers.length), numbers);
  }

  static #whole(context: ImageContext, rules: readonly Rule[]): RuleTable {
    return new RuleTable(context, [RuleImage.compile(context, rules)], indexes(rules.length), runningOrderOf(rules));
  }

  private constructor(context: ImageContext, images: readonly RuleImage[], origins: Int32Array, numbers: Int32Array) {
    const { memory } = context;
    this.context = context;
    this.images = images;
    this.numbers = numbers;
    this.#origins = origins;
    this.#heap = new Heap(memory);
    for (const image of images) image.retain();

    const orders = images.map(({ layout }) => new Int32Array(layout.ruleCount).fill(RETIRED));
    const entries = new Int32Array(numbers.length);
    const entry = new RuleEntryView(memory);
    for (let order = 0, recent = 0; order < numbers.length; order++) {
      const origin = origins[numbers[order]];
      const tier = origin === FRESH ? 1 : 0;
      const index = origin === FRESH ? recent++ : origin;
      orders[tier][index] = order;
      entries[order] = images[tier].layout.entries + index * RuleEntryView.BYTES;
      this.wantsRawHttp ||= entry.$move(entries[order]).readsRawHttp;
    }
    this.address = this.#write(orders, entries);
  }

  #write(orders: readonly Int32Array[], entries: Int32Array): number {
    const heap = this.#heap;
    const table = new RuleTableView(heap.memory, heap.allocateZeroed(RuleTableView.BYTES));
    table.ruleCount = entries.length;
    table.entries = heap.copyWords(entries);
    for (const [index, { layout }] of this.images.entries()) {
      const tier = new TierView(heap.memory, heap.allocate(TierView.BYTES));
      tier.image = layout.address;
      tier.orders = heap.copyWords(orders[index]);
      table[index === 0 ? "settled" : "recent"] = tier.$at;
    }
    return table.$at;
  }

  /** A table of `rules`, which a revision with these `places` has made of this one's. They are in running order. */
  revised(rules: readonly Rule[], places: Int32Array): RuleTable {
    const [settled] = this.images;
    const { ruleCount } = settled.layout;
    const origins = places.map((place) => (place === FRESH ? FRESH : this.#origins[place]));
    const recent = rules.filter((_, number) => origins[number] === FRESH);
    const retired = ruleCount - (rules.length - recent.length);
    if (Math.max(recent.length, retired) > MOST_CHANGED * ruleCount) return RuleTable.#whole(this.context, rules);
    const images = recent.length > 0 ? [settled, RuleImage.compile(this.context, recent)] : [settled];
    return new RuleTable(this.context, images, origins, indexes(rules.length));
  }

  /** Of a table that has been neither revised nor used by a scan. */
  copy(): TableCopy {
    const { dialect, fields } = this.context;
    return { dialect, fields: [...fields.choices], image: this.images[0].copy(), numbers: this.numbers };
  }

  /** Its maker holds it from the start, and each scan while it runs. */
  retain(): this {
    this.#users++;
    return this;
  }

  /** The last to let go of it frees it, and any image that no other table uses. */
  release(): void {
    if (--this.#users > 0) return;
    this.#heap.close();
    for (const image of this.images) image.release();
  }
}

function indexes(count: number): Int32Array {
  const all = new Int32Array(count);
  for (let index = 0; index < count; index++) all[index] = index;
  return all;
}
