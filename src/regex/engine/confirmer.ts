// Confirms one pattern's candidate ends in a stream, by running its program over the history.
// A candidate waits while a lookahead still needs bytes. One that the history cannot decide is reported as a limit.

import type { History } from "./history.js";
import type { Matcher } from "./matcher.js";
import type { Outbox } from "./outbox.js";
import type { Limit } from "./types.js";

/** Each run starts afresh, so costly ones are spaced out: a byte of input pays for this many steps. */
const STEPS_PER_BYTE = 256;
const STEPS_IN_HAND = 1 << 20;
/** It is quicker to try this many starts than to rule them out by the pattern's alphabet. */
const FEW_STARTS = 256;

/** An `urgent` stream is about to drop old bytes. */
export type StreamPhase = "open" | "urgent" | "ended";

/** The stream that a confirmer works for, and where its results go. */
export interface Confirmation {
  readonly once: boolean;
  readonly history: History;
  readonly phase: StreamPhase;
  readonly outbox: Outbox;
  readonly limits: Limit[];
}

export class Confirmer {
  /** It has given the one end that a `once` stream wants. */
  isDone = false;
  readonly #joinedAt: number;
  /** The first and the last end of each span, in order. */
  #candidates: number[] | undefined;
  /** Ends that the program has found, until their candidates' turn. */
  #found: Set<number> | undefined;
  /** Starts before this have given all their ends, or are lost. */
  #unsettled: number;
  #lost: { before: number; reason: Limit["reason"] } | undefined;
  #credit = STEPS_IN_HAND;
  #paidTo: number;
  /** The text that the pattern's lookahead demands starts nowhere from `#unsettled` up to this offset. */
  #soughtTo = 0;

  /** No match may start before `joinedAt`. */
  constructor(
    readonly index: number,
    joinedAt: number,
  ) {
    this.#joinedAt = joinedAt;
    this.#unsettled = joinedAt;
    this.#paidTo = joinedAt;
  }

  get isWaiting(): boolean {
    return this.#candidates !== undefined;
  }

  add(from: number, to: number): void {
    if (this.isDone) return;
    const candidates = this.#candidates;
    if (!candidates) this.#candidates = [from, to];
    // `$` can bring a candidate one byte before the latest.
    else if (from > candidates[candidates.length - 2]) candidates.push(from, to);
    else candidates.splice(-2, 0, from, to);
  }

  /** While the stream is only `open`, the work may be put off. */
  settle(matcher: Matcher, stream: Confirmation): void {
    const { history, phase, outbox } = stream;
    const candidates = this.#candidates;
    if (!candidates) return;
    this.#credit = Math.min(STEPS_IN_HAND, this.#credit + STEPS_PER_BYTE * (history.end - this.#paidTo));
    this.#paidTo = history.end;
    if (this.#credit < 0 && phase === "open") return;
    const lacksText = phase !== "urgent" && this.#lacksTextAhead(matcher, history);
    if (lacksText && phase === "open") return;
    this.#candidates = undefined;
    if (lacksText || matcher.entry.removed) return;
    const decidedBelow = this.#search(matcher, stream, candidates[0]);
    this.#credit -= matcher.programFor(history.input, false).steps + candidates.length;
    if (this.isDone) outbox.add(matcher.entry, candidates[0], candidates[0]);
    else this.#decide(matcher, stream, candidates, decidedBelow);
  }

  /** Whether no candidate can be a match yet. A lookahead such as `(?=.*key)` would be run again at each write. */
  #lacksTextAhead({ textAhead }: Matcher, { bytes, start, length, end }: History): boolean {
    if (!textAhead || this.#lost || this.#found?.size || this.#unsettled < start) return false;
    const found = textAhead.find(bytes, Math.max(this.#unsettled, this.#soughtTo) - start, length);
    this.#soughtTo = found < 0 ? end - textAhead.length + 1 : start + found;
    return found < 0;
  }

  #earliestStart(matcher: Matcher, { bytes, start }: History, end: number, floor: number): number {
    return start + matcher.earliestStart(bytes, end - start, floor - start);
  }

  /** Gives the offset below which every end that can be found has been. A `once` stream stops at the `first` candidate. */
  #search(matcher: Matcher, { once, history, phase }: Confirmation, first: number): number {
    const program = matcher.programFor(history.input, false);
    const { start } = history;
    if (this.#found) for (const end of this.#found) if (end < first - 1) this.#found.delete(end);
    const readable = start === 0 ? 0 : start + matcher.reach;
    const floor = Math.max(this.#unsettled, first - 1 - matcher.width.max);
    const isNear = floor >= readable && first - floor <= FEW_STARTS;
    const from = isNear ? floor : this.#earliestStart(matcher, history, first - 1, floor);
    if (from < readable && !(matcher.isAnchored && from > 0)) this.#lost = { before: readable, reason: "history" };
    const note = (end: number): void => {
      if (once && start + end === first) this.isDone = true;
      else if (start + end >= first - 1) this.#found = (this.#found ?? new Set<number>()).add(start + end);
    };
    const isComplete = program.allEnds(
      history.input,
      Math.max(from, readable) - start,
      note,
      phase !== "ended",
      once ? first - start : -1,
    );
    this.#unsettled = isComplete ? start + program.unsettledStart : history.end;
    if (!isComplete) this.#lost = { before: history.end + 1, reason: "budget" };
    return isComplete ? start + program.undecidedAt : Infinity;
  }

  #decide(
    matcher: Matcher,
    { once, history, outbox, limits }: Confirmation,
    candidates: readonly number[],
    decidedBelow: number,
  ): void {
    const { entry } = matcher;
    const found = this.#found;
    const lost = this.#lost;
    let hasAsked = false;
    for (let at = 0; at < candidates.length; at += 2) {
      for (let end = candidates[at]; end <= candidates[at + 1]; end++) {
        if (found?.delete(end)) {
          outbox.add(entry, end, end);
          this.isDone = once;
          if (this.isDone) return;
        } else if (end >= decidedBelow) {
          this.#candidates = [end, ...candidates.slice(at + 1)];
          return;
        } else if (lost && !hasAsked) {
          hasAsked = true;
          const isLost = this.#earliestStart(matcher, history, end, this.#joinedAt) < lost.before;
          if (isLost) limits.push({ id: entry.id, reason: lost.reason });
          else this.#lost = undefined;
        }
      }
    }
  }
}
