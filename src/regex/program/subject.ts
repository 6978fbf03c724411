// The text that a program runs on, and the comparisons that read it.

import { EDGE } from "../syntax/byte-set.js";
import { foldPoint } from "../syntax/case-folding.js";
import type { Backreference, Context } from "../syntax/tree.js";
import { FAILED } from "./memo.js";

/** The answer depends on bytes that have not arrived. */
export const STARVED = -3;

const LOWER = Uint8Array.from({ length: 256 }, (_, byte) => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte));

/** Comparisons give the position after what they matched, `FAILED` or `STARVED`. */
export class Subject {
  data: Uint8Array = new Uint8Array();
  start = 0;
  end = 0;
  /** More may follow `end`. */
  open = false;

  compare(chars: Uint8Array, caseless: boolean, from: number): number {
    const { data, end } = this;
    for (let index = 0, at = from; index < chars.length; index++, at++) {
      if (at === end) return this.open ? STARVED : FAILED;
      if ((caseless ? LOWER[data[at]] : data[at]) !== chars[index]) return FAILED;
    }
    return from + chars.length;
  }

  test(cases: readonly Context[], at: number): number {
    const { data, end, open } = this;
    const previous = at === this.start ? EDGE : data[at - 1];
    let outcome = FAILED;
    for (const { before, after, final } of cases) {
      if (!before.has(previous)) continue;
      if (open && at === end) {
        if (after.size === EDGE + 1) return at;
        outcome = STARVED;
      } else if (after.has(at === end ? EDGE : data[at])) {
        if (!final || (at + 1 === end && !open)) return at;
        if (at + 1 === end) outcome = STARVED;
      }
    }
    return outcome;
  }

  /** Compares the text at `from` with the earlier text from `low` to `high`. */
  compareEarlier(low: number, high: number, fold: Backreference["fold"], from: number): number {
    const { data, end } = this;
    let at = from;
    for (let earlier = low; earlier < high; ) {
      if (at === end) return this.open ? STARVED : FAILED;
      if (fold === "unicode" && (data[earlier] | data[at]) >= 0x80) {
        if (at + encodedLength(data[at]) > end) return this.open ? STARVED : FAILED;
        if (foldPoint(this.pointAt(earlier)) !== foldPoint(this.pointAt(at))) return FAILED;
        earlier += encodedLength(data[earlier]);
        at += encodedLength(data[at]);
      } else if (fold === "none" ? data[earlier++] !== data[at++] : LOWER[data[earlier++]] !== LOWER[data[at++]]) {
        return FAILED;
      }
    }
    return at;
  }

  private pointAt(at: number): number {
    const length = encodedLength(this.data[at]);
    if (length === 1) return this.data[at] < 0x80 ? this.data[at] : -this.data[at];
    let point = this.data[at] & (0x7f >> length);
    for (let index = 1; index < length; index++) point = (point << 6) | (this.data[at + index] & 0x3f);
    return point;
  }
}

const encodedLength = (lead: number): number => (lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);
