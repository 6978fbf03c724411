// A long message can match hundreds of rules. If each of its alerts were written with all its fields, a megabyte of
// hostile traffic would make hundreds of output.
import { lossOf, type Message } from "../capture/index.js";
import { ScanLoss } from "../detect/losses.js";
import { getOrMake } from "../detect/memo.js";
import type { Details } from "../protocols/details.js";
import type { AlertTraffic } from "./alert.js";

/** As many as Suricata logs at all for one packet. */
const WHOLE_ALERTS = 15;
/** In characters of JSON. Details up to this long are always whole. */
const LONG = 2048;
const START_OF_TEXT = /^.{0,128}/su;
const ITEMS_KEPT = 2;
const CUT_SHORT = lossOf(ScanLoss.abridgedFields, WHOLE_ALERTS);

interface Tally {
  matches: number;
  /** The latest details after the first alerts, and what stands for them. */
  whole: Details | undefined;
  later: Details | undefined;
}

export class Abridger {
  readonly #tallies = new WeakMap<object, Tally>();

  constructor(private readonly countLoss: (reason: string) => void) {}

  /** What the next alert of a message says of it. */
  next(message: Message, traffic: AlertTraffic): AlertTraffic {
    const { details } = traffic;
    if (!details) return traffic;
    const tally = getOrMake(this.#tallies, message.protocol === "http" ? message.head : message, newTally);
    if (tally.matches === 0 && details.dns?.truncated) this.countLoss(ScanLoss.abridgedRecords);
    if (++tally.matches <= WHOLE_ALERTS || details === tally.later) return traffic;
    if (details !== tally.whole) {
      const isLong = JSON.stringify(details, withShortTexts).length > LONG;
      if (isLong && tally.later === tally.whole) this.countLoss(CUT_SHORT);
      [tally.whole, tally.later] = [details, isLong ? abridged(details) : details];
    }
    return tally.later === details ? traffic : { ...traffic, details: tally.later };
  }
}

const newTally = (): Tally => ({ matches: 0, whole: undefined, later: undefined });

const withShortTexts = (_: string, value: unknown): unknown =>
  typeof value === "string" ? value.slice(0, LONG) : value;

const abridged = (details: Details): Details =>
  mapValues(details, (fields) => ({ ...mapValues(fields, cut), truncated: true }));

const mapValues = <From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));

function cut(value: unknown): unknown {
  if (typeof value === "string") return START_OF_TEXT.exec(value)?.[0];
  if (Array.isArray(value)) return value.slice(0, ITEMS_KEPT).map(cut);
  return value && typeof value === "object" ? mapValues({ ...value }, cut) : value;
}
