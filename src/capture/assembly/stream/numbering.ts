// Relates one direction's sequence numbers to offsets in its stream, from the start that the handshake gives.

import { create } from "../allocation";
import { List } from "../list";
import { RivalStart, Sequencer } from "../stream-records";

const MAX_WINDOW = 1 << 30;
/** Linux sends a SYN seven times before it gives up, and a proxy may answer each with another number. */
const MAX_RIVAL_STARTS = 8;

export function hasData(sequencer: Sequencer): bool {
  return sequencer.offset > 0 || sequencer.waiting !== null;
}

/** Sequence numbers wrap. One that is further ahead than any window reaches is taken to lie behind. */
export function offsetOf(sequencer: Sequencer, seq: u32): f64 {
  const distance = <i32>(seq - sequencer.nextSeq);
  return sequencer.offset + (distance < MAX_WINDOW ? distance : -MAX_WINDOW);
}

export function wrapped(offset: f64): u32 {
  return <u32>(<i64>offset);
}

function firstSeqOf(sequencer: Sequencer): u32 {
  return sequencer.nextSeq - wrapped(sequencer.offset);
}

export function advance(sequencer: Sequencer, count: i32): void {
  sequencer.offset += count;
  sequencer.nextSeq += count;
}

/** Says where the stream starts. Where it has been told otherwise before, `settleStart` decides. */
export function proposeStart(sequencer: Sequencer, seq: u32): void {
  if (!sequencer.started) {
    sequencer.started = true;
    sequencer.nextSeq = seq;
  } else if (!hasData(sequencer) && !startsAt(sequencer, seq)) {
    if (!sequencer.rivalStarts) sequencer.rivalStarts = create<List<RivalStart>>();
    const rivals = changetype<List<RivalStart>>(sequencer.rivalStarts);
    if (rivals.length === MAX_RIVAL_STARTS) rivals.dropFirst();
    rivals.push().seq = seq;
  }
}

/** Whether that is a start that has been proposed, and not ruled out. */
export function startsAt(sequencer: Sequencer, seq: u32): bool {
  if (!sequencer.started) return false;
  const rivals = sequencer.rivalStarts;
  if (rivals) for (let index = 0; index < rivals.length; index++) if (rivals.at(index).seq === seq) return true;
  return seq === firstSeqOf(sequencer);
}

/** Takes a number that is in use in this stream, and keeps the proposed start that lies closest before it. */
export function settleStart(sequencer: Sequencer, seq: u32): void {
  const rivals = sequencer.rivalStarts;
  if (!rivals) return;
  for (let index = 0; index < rivals.length && !hasData(sequencer); index++) {
    const rival = rivals.at(index).seq;
    if (seq - rival >= seq - sequencer.nextSeq) continue;
    sequencer.nextSeq = rival;
    sequencer.acknowledged = 0;
  }
  rivals.dispose();
  sequencer.rivalStarts = null;
}
