// Remembers which literals the latest chunks of a stream held. A chunk repeats up to 2 KiB of the one before, so on
// streams of short messages most bytes would otherwise be filtered many times.
//
// It is a cache with one slot for each hash of a flow, direction and filter. What it forgets is searched again.

import { Flow, Pdu } from "../../../capture/assembly/records";
import { Filter } from "./records";

const SLOT_BITS = 10;
const SLOT_BYTES = 128;
export const HISTORY_BYTES = SLOT_BYTES << SLOT_BITS;

/** Its `Hit`s follow it. */
@unmanaged
export class History {
  /** Twice the flow's id, plus one towards the server. */
  stream: i64;
  /** The place in the stream of the last chunk. Every literal in that chunk is among the hits. */
  start: f64;
  end: f64;
  /** Zero where the slot is empty, or had no room for a hit. */
  filter: usize;
  count: i32;
}

@unmanaged
class Hit {
  literal: i32;
  /** The low bits of the end of the last chunk whose search found it. It lies before that. */
  before: i32;
}

const MOST_HITS = <i32>((SLOT_BYTES - offsetof<History>()) / offsetof<Hit>());

let slots: usize = 0;

/** Takes `HISTORY_BYTES` of zeroed room. */
export function placeHistory(room: usize): void {
  slots = room;
}

function streamOf(chunk: Pdu): i64 {
  return 2 * <i64>changetype<Flow>(chunk.flow).id + <i64>chunk.toServer;
}

function hitOf(history: History, index: i32): Hit {
  return changetype<Hit>(changetype<usize>(history) + offsetof<History>() + index * offsetof<Hit>());
}

export function historyOf(chunk: Pdu, filter: Filter): History {
  const hash = ((<u32>streamOf(chunk) ^ <u32>changetype<usize>(filter)) * 0x9e3779b1) >> (32 - SLOT_BITS);
  return changetype<History>(slots + hash * SLOT_BYTES);
}

export function knowsRepeatedBytes(history: History, chunk: Pdu, filter: Filter): bool {
  return (
    history.filter === changetype<usize>(filter) &&
    history.stream === streamOf(chunk) &&
    history.start <= chunk.streamStart &&
    history.end === chunk.streamStart + chunk.repeated
  );
}

/** Makes it the history of this chunk. If it `goesOn` from the last, it keeps the hits that may lie in the chunk. */
export function restart(history: History, chunk: Pdu, filter: Filter, goesOn: bool): void {
  const count = goesOn ? history.count : 0;
  history.stream = streamOf(chunk);
  history.start = chunk.streamStart;
  history.end = chunk.streamEnd;
  history.filter = changetype<usize>(filter);
  history.count = 0;
  for (let index = 0; index < count; index++) {
    const hit = hitOf(history, index);
    if (hit.before - <i32>(<i64>chunk.streamStart) <= 0) continue;
    const kept = hitOf(history, history.count++);
    kept.literal = hit.literal;
    kept.before = hit.before;
  }
}

export function literalAt(history: History, index: i32): i32 {
  return hitOf(history, index).literal;
}

export function remember(history: History, literal: i32): void {
  let index = 0;
  while (index < history.count && literalAt(history, index) !== literal) index++;
  if (index === MOST_HITS) {
    history.filter = 0;
    return;
  }
  history.count = max(history.count, index + 1);
  hitOf(history, index).literal = literal;
  hitOf(history, index).before = <i32>(<i64>history.end);
}
