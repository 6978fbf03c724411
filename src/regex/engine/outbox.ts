// Ends wait here while the kernels run, and go to the caller in order of offset and then of id.

import type { Entry } from "./entry.js";
import type { OnMatch } from "./types.js";

interface Ends {
  readonly entry: Entry;
  from: number;
  to: number;
}

const inOrder = (a: Ends, b: Ends): number => a.from - b.from || a.entry.id - b.entry.id;
/** `Array.prototype.sort` takes longer to start than a few insertions do. */
const FEW = 24;

function sort(list: Ends[]): void {
  if (list.length > FEW) list.sort(inOrder);
  for (let index = 1; index < list.length; index++) {
    const item = list[index];
    let place = index;
    for (; place > 0 && inOrder(list[place - 1], item) > 0; place--) list[place] = list[place - 1];
    list[place] = item;
  }
}

export class Outbox {
  #waiting: Ends[] | undefined;
  #hasLongSpans = false;

  get isEmpty(): boolean {
    return this.#waiting === undefined;
  }

  add(entry: Entry, from: number, to: number): void {
    if (this.#waiting) this.#waiting.push({ entry, from, to });
    else this.#waiting = [{ entry, from, to }];
    this.#hasLongSpans ||= to > from;
  }

  /** Adds the entries that have ends waiting to a set. */
  noteEntries(entries: Set<Entry>): void {
    for (const { entry } of this.#waiting ?? []) entries.add(entry);
  }

  /** Delivers the ends below `limit`, or all. If `onMatch` throws, the rest of those are dropped. */
  deliver(onMatch: OnMatch, limit?: number): void {
    const waiting = this.#waiting;
    if (!waiting) return;
    this.#waiting = undefined;
    sort(waiting);
    if (this.#hasLongSpans || limit !== undefined) {
      this.#hasLongSpans = false;
      this.#sweep(waiting, onMatch, limit ?? Infinity);
    } else {
      for (const { entry, from } of waiting) if (!entry.removed) onMatch(entry.id, from);
    }
  }

  /** Steps through the offsets with the spans that cover each, so that no span is ever written out. */
  #sweep(sorted: readonly Ends[], onMatch: OnMatch, limit: number): void {
    let covering: Ends[] = [];
    let next = 0;
    while (covering.length > 0 || next < sorted.length) {
      const end = (covering[0] ?? sorted[next]).from;
      if (end >= limit) break;
      const before = covering.length;
      while (next < sorted.length && sorted[next].from === end) covering.push(sorted[next++]);
      if (before > 0 && covering.length > before) sort(covering);
      let isOver = false;
      for (const ends of covering) {
        if (!ends.entry.removed) onMatch(ends.entry.id, end);
        isOver = ++ends.from > ends.to || isOver;
      }
      if (isOver) covering = covering.filter(({ from, to }) => from <= to);
    }
    for (const { entry, from, to } of [...covering, ...sorted.slice(next)]) this.add(entry, from, to);
  }
}

/** Ends that wait for a later call. Those of one pattern that follow each other are kept as one span. */
export class Backlog {
  readonly #spans: Ends[] = [];
  readonly #latest = new Map<Entry, Ends>();

  add(entry: Entry, end: number): void {
    const latest = this.#latest.get(entry);
    if (latest?.to === end - 1) latest.to = end;
    else this.#latest.set(entry, this.#spans[this.#spans.push({ entry, from: end, to: end }) - 1]);
  }

  deliver(onMatch: OnMatch): void {
    const outbox = new Outbox();
    for (const { entry, from, to } of this.#spans) outbox.add(entry, from, to);
    outbox.deliver(onMatch);
  }
}
