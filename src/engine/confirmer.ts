// Confirms one pattern's candidate ends in a stream, by running its program over the history.
// A candidate waits while a lookahead still needs bytes. One that the history cannot decide is reported as a limit.

import type { History } from "./history.js";
import type { Outbox } from "./outbox.js";
import type { Entry } from "./tier.js";
import type { Limit } from "./types.js";

/** Each run starts afresh, so costly ones are spaced out: a byte of input pays for this many steps. */
const STEPS_PER_BYTE = 256;
const STEPS_IN_HAND = 1 << 20;

export class Confirmer {
  private candidates: [from: number, to: number][] = [];
  /** Ends that the program has found, until their candidates' turn. */
  private readonly found = new Set<number>();
  /** Starts before this have given all their ends, or are lost. */
  private unsettled: number;
  private lost: { before: number; reason: Limit["reason"] } | undefined;
  private isDone = false;
  private credit = STEPS_IN_HAND;
  private paidTo: number;

  /** No match may start before `joinedAt`. */
  constructor(
    private readonly entry: Entry,
    private readonly once: boolean,
    private readonly joinedAt: number,
  ) {
    this.unsettled = joinedAt;
    this.paidTo = joinedAt;
  }

  add(from: number, to: number): void {
    if (!this.isDone) this.candidates.push([from, to]);
  }

  /** Unless it is `urgent`, the work may be put off. */
  settle(history: History, state: "open" | "urgent" | "ended", outbox: Outbox, limits: Limit[]): void {
    if (this.candidates.length === 0 || this.entry.removed) return;
    this.credit = Math.min(STEPS_IN_HAND, this.credit + STEPS_PER_BYTE * (history.end - this.paidTo));
    this.paidTo = history.end;
    if (this.credit < 0 && state === "open") return;
    const { searcher } = this.entry;
    this.candidates.sort((a, b) => a[0] - b[0]);
    searcher.begin(history.bytes, 0, history.length, state !== "ended");
    const decidedBelow = this.search(history);
    this.credit -= searcher.steps + this.candidates.length;
    this.decide(history, decidedBelow, outbox, limits);
    searcher.finish();
  }

  private earliestStart({ start }: History, end: number, floor: number): number {
    return start + this.entry.searcher.earliestStart(end - start, floor - start);
  }

  /** Gives the offset below which every end that can be found has been. */
  private search(history: History): number {
    const { searcher } = this.entry;
    const { start } = history;
    const [first] = this.candidates[0];
    // `$` can bring a candidate one byte before the latest.
    for (const end of this.found) if (end < first - 1) this.found.delete(end);
    const from = this.earliestStart(history, first - 1, this.unsettled);
    const readable = start === 0 ? 0 : start + searcher.reach;
    if (from < readable && !(searcher.anchored && from > 0)) this.lost = { before: readable, reason: "history" };
    const isComplete = searcher.allEnds(Math.max(from, readable) - start, (end) => {
      if (start + end >= first - 1) this.found.add(start + end);
    });
    this.unsettled = isComplete ? start + searcher.unsettledStart : history.end;
    if (!isComplete) this.lost = { before: history.end + 1, reason: "budget" };
    return isComplete ? start + searcher.undecidedAt : Infinity;
  }

  private decide(history: History, decidedBelow: number, outbox: Outbox, limits: Limit[]): void {
    const { candidates, entry, lost } = this;
    let hasAsked = false;
    this.candidates = [];
    for (const [index, [from, to]] of candidates.entries()) {
      for (let end = from; end <= to; end++) {
        if (this.found.delete(end)) {
          outbox.add(entry, end, end);
          this.isDone = this.once;
          if (this.once) return;
        } else if (end >= decidedBelow) {
          this.candidates = [[end, to], ...candidates.slice(index + 1)];
          return;
        } else if (lost && !hasAsked) {
          hasAsked = true;
          if (this.earliestStart(history, end, this.joinedAt) < lost.before)
            limits.push({ id: entry.id, reason: lost.reason });
          else this.lost = undefined;
        }
      }
    }
  }
}
