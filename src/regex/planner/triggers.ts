// Chooses for a piece the short strings of which every match holds one, so that it can sleep until one turns up.

import { chanceOf } from "../automata/rarity.js";
import { ANY_BYTE, ByteSet, EDGE, NEWLINE, NO_BYTE } from "../syntax/byte-set.js";
import { alphabetOf, firstBytesOf, widthOf } from "../syntax/measure.js";
import { bytes, itemsOf, type Node, type Repeat, sequence } from "../syntax/tree.js";

/** Up to `WINDOW` sets of bytes in a row. The last is one byte, or the two cases of a letter. */
export type Window = readonly ByteSet[];

/** What lies between the start of a match and the end of its trigger. */
export interface Lead {
  readonly min: number;
  readonly max: number;
  readonly alphabet: ByteSet;
}

export interface Trigger {
  readonly windows: readonly Window[];
  readonly lead: Lead;
  /** How often it is expected to fire, for each byte. */
  readonly chance: number;
}

export const WINDOW = 8;
/** A stream keeps at most this many bytes for triggers that straddle two writes. */
export const LONGEST_KEPT_LEAD = 63;
const MOST_WINDOWS = 32;
const LONGEST_PEEK = 4;
const MOST_LAST_BYTES = 8;
/** In hits for each byte: what a window costs the filter, a byte of lead a stream, and a longer lead each write. */
const PRICE = { window: 2e-7, leadByte: 2e-9, longLead: 3e-4 };

/** No more than the price of its window. */
const RARE_ENOUGH = 2e-7;

/** What is known of the last bytes of a match so far. */
interface Progress {
  readonly windows: readonly Window[];
  readonly lead: Lead;
}

const UNKNOWN: readonly Window[] = [[]];
/** What it costs to compare a window whose core has turned up, as a share of a hit. */
const COMPARISON = 0.12;

/** How many bytes at the window's end are one byte or letter each, and so can be hashed. */
export function coreLength(window: Window): number {
  let length = 0;
  for (; length < window.length; length++) {
    const { members } = window[window.length - 1 - length];
    if (members.length > 2 || (members[0] | 0x20) !== (members[members.length - 1] | 0x20)) break;
  }
  return length;
}

/** The filter hashes a window's core, and of the sets before that compares only the bits that never vary. */
function chanceOfHit(window: Window): number {
  const start = window.length - coreLength(window);
  if (start === 0) return chanceOf(window);
  return chanceOf(window.map(({ hull }) => hull)) + COMPARISON * chanceOf(window, start);
}

const chanceOfAny = (windows: readonly Window[]): number =>
  windows.reduce((sum, window) => sum + chanceOfHit(window), 0);

export const priceOf = ({ chance, windows, lead }: Trigger): number =>
  chance + windows.length * PRICE.window + (lead.max > LONGEST_KEPT_LEAD ? PRICE.longLead : lead.max * PRICE.leadByte);

const cheaper = (a: Trigger | undefined, b: Trigger | undefined): Trigger | undefined =>
  !a || (b && priceOf(b) < priceOf(a)) ? b : a;

const widest = (leads: readonly Lead[]): Lead =>
  leads.reduce((a, b) => ({
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    alphabet: a.alphabet.union(b.alphabet),
  }));

function distinct(windows: readonly Window[]): Window[] {
  const byKey = new Map<string, Window>();
  for (const window of windows) {
    let key = "";
    for (const set of window) key += set.key;
    byKey.set(key, window);
  }
  return [...byKey.values()];
}

/** Forgets the oldest bytes until few enough windows are left. */
function fewEnough(all: readonly Window[]): readonly Window[] {
  if (all.some(({ length }) => length === 0)) return UNKNOWN;
  let windows = distinct(all);
  for (let length = WINDOW - 1; windows.length > MOST_WINDOWS; length--) {
    windows = length === 0 ? [[]] : distinct(windows.map((window) => window.slice(-length)));
  }
  return windows;
}

/** The bytes of a small set, with the two cases of a letter together. */
function lastBytes(set: ByteSet): ByteSet[] | undefined {
  if (set.size > 2 * MOST_LAST_BYTES) return undefined;
  if (set.size === 1 || set === ByteSet.caseless(set.members[1])) return [set];
  const parts = set.members.map((byte) =>
    set.contains(ByteSet.caseless(byte)) ? ByteSet.caseless(byte) : ByteSet.of(byte),
  );
  const unique = [...new Map(parts.map((part) => [part.key, part])).values()];
  return unique.length <= MOST_LAST_BYTES ? unique : undefined;
}

function triggerAt({ windows: known, lead }: Progress): Trigger | undefined {
  if (lead.min === 0) return undefined;
  const windows: Window[] = [];
  for (const window of known) {
    const endings = window.length > 0 ? lastBytes(window[window.length - 1]) : undefined;
    if (!endings) return undefined;
    windows.push(...(endings.length === 1 ? [window] : endings.map((last) => [...window.slice(0, -1), last])));
  }
  return { windows, lead, chance: chanceOfAny(windows) };
}

interface Walk {
  readonly after: Progress;
  readonly best: Trigger | undefined;
}

const hasRoomForTwo = (window: Window): boolean => window.length < WINDOW - 1;

function afterByte(set: ByteSet, { windows, lead }: Progress): Progress {
  const longer: Window[] = [];
  for (const window of windows) {
    const kept = window.slice(1 - WINDOW);
    kept.push(set);
    longer.push(kept);
  }
  return { windows: longer, lead: { min: lead.min + 1, max: lead.max + 1, alphabet: lead.alphabet.union(set) } };
}

function walk(node: Node, before: Progress): Walk {
  switch (node.kind) {
    case "bytes": {
      const after = afterByte(node.set, before);
      return { after, best: triggerAt(after) };
    }
    case "assert": {
      // The filter sees a newline before the first byte of the input.
      const previous = node.cases.reduce((all, { before: set }) => all.union(set), NO_BYTE);
      const set = previous.intersect(ANY_BYTE).union(previous.has(EDGE) ? NEWLINE : NO_BYTE);
      const windows = before.windows.map((window) => (window.length > 0 || set.size === 256 ? window : [set]));
      return { after: { ...before, windows }, best: undefined };
    }
    case "sequence":
      return walkAll(node.items, before);
    case "choice":
      return walkAny(node.options.map((option) => walk(option, before)));
    case "repeat":
      return walkRepeat(node, before);
    default:
      throw new TypeError(`a ${node.kind} has no trigger: simplify the tree first`);
  }
}

/** A trigger that ends in whichever byte comes next: in `\(\s*'`, a space or a quote. */
function peek(rest: readonly Node[], before: Progress): Trigger | undefined {
  const needed = rest.findIndex((item) => widthOf(item).min > 0);
  return needed < 0 ? undefined : walk(bytes(firstBytesOf(sequence(rest.slice(0, needed + 1)))), before).best;
}

const isOneLetter = (node: Node | undefined): boolean => node?.kind === "bytes" && node.set.size <= 2;

/** With nothing after the items, the walk may stop at a trigger that no other could beat by much. */
function walkAll(items: readonly Node[], before: Progress, isWhole = false): Walk {
  let after = before;
  let best: Trigger | undefined;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (isWhole && best?.windows.length === 1 && best.chance < RARE_ENOUGH && best.lead.max <= LONGEST_KEPT_LEAD) break;
    if (item.kind === "repeat" && item.min === 0 && index > 0)
      best = cheaper(best, peek(items.slice(index, index + LONGEST_PEEK), after));
    // A window that can still grow is no better than it will be a byte on.
    if (item.kind === "bytes" && isOneLetter(items[index + 1]) && after.windows.every(hasRoomForTwo)) {
      after = afterByte(item.set, after);
      continue;
    }
    const step = walk(item, after);
    after = step.after;
    best = cheaper(best, step.best);
  }
  return { after, best };
}

function walkAny(walks: readonly Walk[]): Walk {
  const after = {
    windows: fewEnough(walks.flatMap((one) => one.after.windows)),
    lead: widest(walks.map((one) => one.after.lead)),
  };
  const each = walks.flatMap(({ best }) => best ?? []);
  if (each.length < walks.length) return { after, best: triggerAt(after) };
  const windows = distinct(each.flatMap((trigger) => trigger.windows));
  const chance = chanceOfAny(windows);
  return { after, best: cheaper({ windows, chance, lead: widest(each.map(({ lead }) => lead)) }, triggerAt(after)) };
}

function walkRepeat(node: Repeat, before: Progress): Walk {
  const { body, min, max } = node;
  if (min === 0 && max === 1) return walkAny([walk(body, before), { after: before, best: undefined }]);
  // More copies of a group tell little more, and would cost time exponential in the nesting.
  const copies = new Array<Node>(Math.min(min, body.kind === "bytes" ? WINDOW : 1)).fill(body);
  const head = walkAll(copies, before);
  if (copies.length === max) return head;
  const width = widthOf(node);
  const lead = {
    min: before.lead.min + width.min,
    max: before.lead.max + width.max,
    alphabet: before.lead.alphabet.union(alphabetOf(body)),
  };
  const windows = body.kind === "bytes" ? [copies.map(() => body.set)] : UNKNOWN;
  return { after: { windows, lead }, best: head.best };
}

/** Takes a simplified tree. */
export function chooseTrigger(tree: Node): Trigger | undefined {
  return walkAll(itemsOf(tree), { windows: UNKNOWN, lead: { min: 0, max: 0, alphabet: NO_BYTE } }, true).best;
}
