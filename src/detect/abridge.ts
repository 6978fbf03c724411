// A long message can match hundreds of rules. If each of its alerts were written with all its fields, a megabyte of
// hostile traffic would make hundreds of output.
import type { Message } from "../capture/index.js";
import type { Details } from "./details.js";
import { getOrMake } from "./memo.js";

/** As many as Suricata logs at all for one packet. */
const WHOLE_ALERTS = 15;
/** In characters of JSON. Details up to this long are always whole. */
const LONG = 2048;
const START_OF_TEXT = /^.{0,128}/su;
const ITEMS_KEPT = 2;

interface Tally {
  matches: number;
  /** The latest details after the first alerts, and what stands for them. */
  whole: Details | undefined;
  later: Details | undefined;
}

export class Abridger {
  readonly #tallies = new WeakMap<object, Tally>();

  constructor(private readonly countLoss: (reason: string) => void) {}

  /** The message's details, as its next alert gives them. */
  next(message: Message, whole: Details): Details {
    const tally = getOrMake(this.#tallies, message.protocol === "http" ? message.head : message, newTally);
    if (++tally.matches <= WHOLE_ALERTS) return whole;
    if (tally.later && tally.whole === whole) return tally.later;
    const isLong = JSON.stringify(whole).length > LONG;
    if (isLong && tally.later === tally.whole) {
      this.countLoss(`long messages whose fields are cut short after their first ${WHOLE_ALERTS} alerts`);
    }
    tally.whole = whole;
    tally.later = isLong ? mapValues(whole, (fields) => ({ ...mapValues(fields, cut), truncated: true })) : whole;
    return tally.later;
  }
}

const newTally = (): Tally => ({ matches: 0, whole: undefined, later: undefined });

const mapValues = <From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));

function cut(value: unknown): unknown {
  if (typeof value === "string") return START_OF_TEXT.exec(value)?.[0];
  if (Array.isArray(value)) return value.slice(0, ITEMS_KEPT).map(cut);
  return value && typeof value === "object" ? mapValues({ ...value }, cut) : value;
}
