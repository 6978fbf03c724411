// A flow's hash table, with open addressing. Its keys come from the rules, never from traffic, and none is removed.

import { giveBack, Quota, take } from "./quota";
import { Entry, EntryKind, FlowState } from "./records";

const FIRST_CAPACITY = 4;
/** 2^64 divided by the golden ratio, which spreads consecutive sids. */
const SPREAD: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

function entryAt(entries: usize, index: i32): Entry {
  return changetype<Entry>(entries + index * offsetof<Entry>());
}

/** The entry, or the free one in which it belongs. A table always has a free one. */
function seek(entries: usize, capacity: i32, kind: EntryKind, key: u64): Entry {
  let index = <i32>(((key + <u64>kind) * SPREAD) >> 32);
  let entry = entryAt(entries, index & (capacity - 1));
  while (entry.kind !== EntryKind.Free && (entry.key !== key || entry.kind !== kind)) {
    entry = entryAt(entries, ++index & (capacity - 1));
  }
  return entry;
}

export function findEntry(state: FlowState | null, kind: EntryKind, key: u64): Entry | null {
  if (state === null || state.used === 0) return null;
  const entry = seek(state.entries, state.capacity, kind, key);
  return entry.kind === EntryKind.Free ? null : entry;
}

/** 0 where there is no such entry. */
export function lookUp(state: FlowState | null, kind: EntryKind, key: u64): u32 {
  const entry = findEntry(state, kind, key);
  return entry === null ? 0 : entry.value;
}

function grow(state: FlowState): bool {
  const capacity = max(2 * state.capacity, FIRST_CAPACITY);
  const entries = take(Quota.Tables, capacity * offsetof<Entry>());
  if (entries === 0) return false;
  for (let index = 0; index < state.capacity; index++) {
    const old = entryAt(state.entries, index);
    if (old.kind === EntryKind.Free) continue;
    const moved = seek(entries, capacity, old.kind, old.key);
    moved.key = old.key;
    moved.kind = old.kind;
    moved.value = old.value;
  }
  giveBack(Quota.Tables, state.entries);
  state.entries = entries;
  state.capacity = capacity;
  return true;
}

/** A new entry has the value 0. Null if there is no room, which has been counted. */
export function ensureEntry(state: FlowState, kind: EntryKind, key: u64): Entry | null {
  const known = findEntry(state, kind, key);
  if (known !== null) return known;
  if (4 * (state.used + 1) > 3 * state.capacity && !grow(state)) return null;
  const entry = seek(state.entries, state.capacity, kind, key);
  entry.key = key;
  entry.kind = kind;
  state.used++;
  return entry;
}

export function freeEntries(state: FlowState): void {
  for (let index = 0; index < state.capacity; index++) {
    const entry = entryAt(state.entries, index);
    if (entry.kind >= EntryKind.Matches) giveBack(Quota.Histories, entry.value);
  }
  giveBack(Quota.Tables, state.entries);
}
