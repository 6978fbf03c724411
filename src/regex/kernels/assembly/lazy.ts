// A lazy DFA: each state is a set of nodes of a Thompson automaton, and is made when the input first needs it.
// States live in a cache of bounded size. A full cache is emptied, which costs time and changes no result.
// layout.ts draws the cache. joint.ts and spans.ts hold the loops that step through it.

import {
  CACHE_BYTES,
  CACHE_COLUMNS,
  CACHE_FIRST_STATE,
  CACHE_FLUSHES,
  CACHE_MARKS,
  CACHE_SLOT_MASK,
  CACHE_SLOTS,
  CACHE_STAMP,
  CACHE_STARTS,
  CACHE_TOP,
  CONTEXT_RESTARTS,
  LAZY_CACHE,
  LAZY_COLUMN_OF,
  LAZY_CONTEXTS,
  LAZY_EDGE,
  LAZY_IS_ORDERED,
  LAZY_NODE_COUNT,
  LAZY_NODES,
  LAZY_PASSES,
  LAZY_PASSES_ROW_BYTES,
  LAZY_START,
  NODE_ASSERT,
  NODE_BYTES,
  NODE_KIND,
  NODE_NEXT,
  NODE_OPERAND,
  NODE_PREVIOUS_TEST,
  NODE_READ,
  NODE_REPORT,
  NODE_SPLIT,
  RESULT_FULL_CACHE,
  SHARED_OUTPUT_BIT,
  STATE_CONTEXT,
  STATE_IS_DEAD,
  STATE_IS_IDLE,
  STATE_MEMBERS,
  STATE_REPORTS,
  STATE_ROW,
  STATE_SAME_HASH,
  STATE_SHIFT,
} from "../layout";
import { allocate, resetArena } from "./arena";

/** A node has two 16-bit stamps: the step that last passed through it, and the one that last made it a member. */
const MARK_BYTES = 4;
const MARK_MEMBER = 2;
/** The hash table has a slot for this many bytes of the cache. */
const BYTES_PER_SLOT = 128;
const SCATTER = 0x2c1b3c6d;

// The state under construction.
let nodes: i32 = 0;
let marks: i32 = 0;
let stamp: i32 = 0;
let isOrdered: bool = false;
let reports: i32 = 0;
let reportsEnd: i32 = 0;
let threads: i32 = 0;
let threadsEnd: i32 = 0;
let stack: i32 = 0;
let hash: i32 = 0;

export function cacheOf(dfa: i32): i32 {
  return load<i32>(dfa, LAZY_CACHE);
}

export function addressOf(cache: i32, state: i32): i32 {
  return cache + (state << STATE_SHIFT);
}

export function columnOf(dfa: i32, byte: i32): i32 {
  return load<u8>(dfa + byte, LAZY_COLUMN_OF);
}

export function edgeOf(dfa: i32): i32 {
  return load<i32>(dfa, LAZY_EDGE);
}

function rowBytes(dfa: i32): i32 {
  return (edgeOf(dfa) + 2) << 1;
}

/** The address of a state's 16-bit members, the reports first. */
export function membersOf(dfa: i32, address: i32): i32 {
  return address + STATE_ROW + rowBytes(dfa);
}

export function nodeAt(dfa: i32, member: i32): i32 {
  return load<i32>(dfa, LAZY_NODES) + <i32>load<u16>(member) * NODE_BYTES;
}

function roundUp(bytes: i32): i32 {
  return (bytes + (1 << STATE_SHIFT) - 1) & -(1 << STATE_SHIFT);
}

/** The least size of a cache: its own tables, and room for any one state. */
export function leastCacheBytes(dfa: i32): i32 {
  const fixed = CACHE_STARTS + 3 * rowBytes(dfa) + STATE_ROW + (MARK_BYTES + 2) * load<i32>(dfa, LAZY_NODE_COUNT);
  return roundUp(fixed + (fixed >> 5) + (4 << STATE_SHIFT));
}

/** Gives the DFA a new, empty cache. */
export function openCache(dfa: i32, cache: i32, bytes: i32): void {
  const slotCount = 1 << (31 - clz(bytes / BYTES_PER_SLOT));
  const slots = cache + CACHE_STARTS + 2 * rowBytes(dfa);
  const stamps = slots + (slotCount << 1);
  const first = roundUp(stamps - cache + MARK_BYTES * load<i32>(dfa, LAZY_NODE_COUNT));
  memory.fill(cache, 0, first);
  store<i32>(dfa, cache, LAZY_CACHE);
  store<i32>(cache, -1);
  store<i32>(cache, bytes, CACHE_BYTES);
  store<i32>(cache, slots, CACHE_SLOTS);
  store<i32>(cache, slotCount - 1, CACHE_SLOT_MASK);
  store<i32>(cache, stamps, CACHE_MARKS);
  store<i32>(cache, first, CACHE_FIRST_STATE);
  store<i32>(cache, first, CACHE_TOP);
  for (let byte = 0; byte < 256; byte++) {
    store<i32>(cache + (byte << 2), cache + STATE_ROW + (columnOf(dfa, byte) << 1), CACHE_COLUMNS);
  }
}

function flush(dfa: i32, cache: i32): void {
  memory.fill(cache + CACHE_STARTS, 0, load<i32>(cache, CACHE_MARKS) - cache - CACHE_STARTS);
  store<i32>(cache, load<i32>(cache, CACHE_FIRST_STATE), CACHE_TOP);
  store<i32>(cache, load<i32>(cache, CACHE_FLUSHES) + 1, CACHE_FLUSHES);
  store<i32>(RESULT_FULL_CACHE, dfa);
}

function beginState(dfa: i32): void {
  const cache = cacheOf(dfa);
  const count = load<i32>(dfa, LAZY_NODE_COUNT);
  nodes = load<i32>(dfa, LAZY_NODES);
  marks = load<i32>(cache, CACHE_MARKS);
  isOrdered = load<i32>(dfa, LAZY_IS_ORDERED) !== 0;
  stamp = load<i32>(cache, CACHE_STAMP) + 1;
  if (stamp > 0xffff) {
    memory.fill(marks, 0, count * MARK_BYTES);
    stamp = 1;
  }
  store<i32>(cache, stamp, CACHE_STAMP);
  reports = allocate(count << 3);
  reportsEnd = reports;
  threads = reports + (count << 1);
  threadsEnd = threads;
  stack = threads + (count << 1);
  hash = 0;
}

/** In an ordered DFA, a match rules out all that is less preferred. */
function isCut(): bool {
  return isOrdered && reportsEnd > reports;
}

function addMember(node: i32): void {
  if (<i32>load<u16>(marks + node * MARK_BYTES, MARK_MEMBER) === stamp) return;
  store<u16>(marks + node * MARK_BYTES, stamp, MARK_MEMBER);
  const mixed = (node + 1) * SCATTER;
  hash = (isOrdered ? rotl(hash, 5) : hash) + (mixed ^ (mixed >>> 15)) * SCATTER;
  if (load<u16>(nodes + node * NODE_BYTES, NODE_KIND) === NODE_REPORT) {
    store<u16>(reportsEnd, node);
    reportsEnd += 2;
  } else {
    store<u16>(threadsEnd, node);
    threadsEnd += 2;
  }
}

function addMembers(list: i32, count: i32): void {
  for (let at = list; at < list + (count << 1); at += 2) addMember(load<u16>(at));
}

function passes(row: i32, test: i32): bool {
  return ((<i32>load<u8>(row + (test >> 3)) >> (test & 7)) & 1) !== 0;
}

/** Adds where `first` leads on a symbol. `previous` and `next` are the rows of tests that the two symbols pass. */
function follow(first: i32, previous: i32, next: i32): void {
  let top = stack;
  let index = first;
  for (;;) {
    if (<i32>load<u16>(marks + index * MARK_BYTES) !== stamp) {
      store<u16>(marks + index * MARK_BYTES, stamp);
      const node = nodes + index * NODE_BYTES;
      const kind = <i32>load<u16>(node, NODE_KIND);
      const operand = <i32>load<u16>(node, NODE_OPERAND);
      index = load<u16>(node, NODE_NEXT);
      if (kind === NODE_SPLIT) {
        store<u16>(top, operand);
        top += 2;
        continue;
      }
      if (passes(next, operand)) {
        if (kind === NODE_ASSERT && passes(previous, load<u16>(node, NODE_PREVIOUS_TEST))) continue;
        if (kind === NODE_READ) addMember(index);
        if (isCut()) return;
      }
    }
    if (top === stack) return;
    top -= 2;
    index = load<u16>(top);
  }
}

function isStateUnderConstruction(dfa: i32, address: i32, context: i32): bool {
  const bytes = reportsEnd - reports + threadsEnd - threads;
  if (<i32>load<u16>(address, STATE_CONTEXT) !== context) return false;
  if ((<i32>load<u16>(address, STATE_MEMBERS)) << 1 !== bytes) return false;
  const members = membersOf(dfa, address);
  for (let at = members; at < members + bytes; at += 2) {
    if (<i32>load<u16>(marks + <i32>load<u16>(at) * MARK_BYTES, MARK_MEMBER) !== stamp) return false;
  }
  return !isOrdered || memory.compare(members + reportsEnd - reports, threads, threadsEnd - threads) === 0;
}

function flagsOf(context: i32): i32 {
  let flags = 0;
  for (let at = reports; at < reportsEnd; at += 2) {
    flags |= 1 << min(<i32>load<u16>(nodes + <i32>load<u16>(at) * NODE_BYTES, NODE_NEXT), SHARED_OUTPUT_BIT);
  }
  if (threadsEnd > threads) return flags;
  return flags | ((context & CONTEXT_RESTARTS) !== 0 ? STATE_IS_IDLE : STATE_IS_DEAD);
}

/** Finds the state in the cache, or puts it there. That may flush the cache. */
function finishState(dfa: i32, context: i32): i32 {
  const cache = cacheOf(dfa);
  const index = (((hash + context) * SCATTER) >>> 16) & load<i32>(cache, CACHE_SLOT_MASK);
  const slot = load<i32>(cache, CACHE_SLOTS) + (index << 1);
  resetArena(reports);
  for (let state = <i32>load<u16>(slot); state !== 0; state = load<u16>(addressOf(cache, state), STATE_SAME_HASH)) {
    if (isStateUnderConstruction(dfa, addressOf(cache, state), context)) return state;
  }
  const reportBytes = reportsEnd - reports;
  const memberBytes = reportBytes + threadsEnd - threads;
  const bytes = roundUp(STATE_ROW + rowBytes(dfa) + memberBytes);
  if (load<i32>(cache, CACHE_TOP) + bytes > load<i32>(cache, CACHE_BYTES)) flush(dfa, cache);
  const state = load<i32>(cache, CACHE_TOP) >> STATE_SHIFT;
  const address = addressOf(cache, state);
  store<i32>(cache, load<i32>(cache, CACHE_TOP) + bytes, CACHE_TOP);
  for (let at = 0; at < bytes; at += 16) v128.store(address + at, i32x4.splat(0));
  store<i32>(address, flagsOf(context));
  store<u16>(address, load<u16>(slot), STATE_SAME_HASH);
  store<u16>(address, context, STATE_CONTEXT);
  store<u16>(address, reportBytes >> 1, STATE_REPORTS);
  store<u16>(address, memberBytes >> 1, STATE_MEMBERS);
  const members = membersOf(dfa, address);
  for (let at = 0; at < memberBytes; at += 2) {
    store<u16>(members + at, load<u16>(at < reportBytes ? reports + at : threads + at - reportBytes));
  }
  store<u16>(slot, state);
  return state;
}

/** The state with these 16-bit members, which may be those of another state. */
export function stateWith(dfa: i32, context: i32, members: i32, count: i32): i32 {
  beginState(dfa);
  addMembers(members, count);
  return finishState(dfa, context);
}

function contextOf(dfa: i32, column: i32): i32 {
  return load<u16>(load<i32>(dfa, LAZY_CONTEXTS) + (column << 1));
}

/** The state in which a search begins after a symbol of this column. If it `restarts`, a match may start later too. */
export function startAfter(dfa: i32, column: i32, restarts: bool): i32 {
  const entry = cacheOf(dfa) + CACHE_STARTS + (column << 2) + (restarts ? 2 : 0);
  if (load<u16>(entry) === 0) {
    const context = contextOf(dfa, column) | (restarts ? CONTEXT_RESTARTS : 0);
    const state = stateWith(dfa, context, dfa + LAZY_START, restarts ? 0 : 1);
    store<u16>(entry, state);
  }
  return load<u16>(entry);
}

function passesRow(dfa: i32, column: i32): i32 {
  return load<i32>(dfa, LAZY_PASSES) + column * load<i32>(dfa, LAZY_PASSES_ROW_BYTES);
}

/**
 * Works out a transition that the cache lacks. Where matches may start anywhere, their first step is the transition of
 * the idle state, so the many nodes at the automaton's start are walked once and not for every state.
 */
export function makeTransition(dfa: i32, state: i32, column: i32): i32 {
  const cache = cacheOf(dfa);
  const flushes = load<i32>(cache, CACHE_FLUSHES);
  const source = addressOf(cache, state);
  const context = <i32>load<u16>(source, STATE_CONTEXT);
  const previous = context & ~CONTEXT_RESTARTS;
  const restarts = context !== previous;
  const reportBytes = (<i32>load<u16>(source, STATE_REPORTS)) << 1;
  const bytes = ((<i32>load<u16>(source, STATE_MEMBERS)) << 1) - reportBytes;
  // The source's nodes are set aside, since the idle state's transition may flush the cache.
  const own = allocate((bytes + 15) & -16);
  for (let at = 0; at < bytes; at += 16) v128.store(own + at, v128.load(membersOf(dfa, source) + reportBytes + at));
  const fresh = restarts && bytes > 0 ? addressOf(cache, step(dfa, startAfter(dfa, previous, true), column)) : 0;

  beginState(dfa);
  const previousRow = passesRow(dfa, previous);
  const nextRow = passesRow(dfa, column);
  for (let at = own; at < own + bytes && !isCut(); at += 2) follow(load<u16>(at), previousRow, nextRow);
  if (restarts && bytes === 0) follow(load<i32>(dfa, LAZY_START), previousRow, nextRow);
  if (fresh !== 0 && !isCut()) addMembers(membersOf(dfa, fresh), load<u16>(fresh, STATE_MEMBERS));
  const target = finishState(dfa, contextOf(dfa, column) | (restarts && !isCut() ? CONTEXT_RESTARTS : 0));
  resetArena(own);
  if (load<i32>(cache, CACHE_FLUSHES) === flushes) store<u16>(source + (column << 1), target, STATE_ROW);
  return target;
}

export function step(dfa: i32, state: i32, column: i32): i32 {
  const target = <i32>load<u16>(addressOf(cacheOf(dfa), state) + (column << 1), STATE_ROW);
  return target !== 0 ? target : makeTransition(dfa, state, column);
}
