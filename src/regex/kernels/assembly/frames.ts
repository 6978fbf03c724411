// A frame holds what one stage does in one scan. Most stages never get one, and cost nothing.
// The frames form a queue, in the order in which their stages were woken.

import { STAGE_FRAME } from "../layout";
import { allocate } from "./arena";

/** Two chains: the stage's ends, and the starts that hits of its trigger allow. */
export const FRAME_ENDS = 0;
export const FRAME_HITS = 8;
/** 64 bits: bit n says that the stage ended n bytes before this chunk. */
export const FRAME_RECENT = 16;
export const FRAME_STAGE = 24;
export const FRAME_NEXT = 28;
/** The words that the stage carries from chunk to chunk. */
export const FRAME_STATE = 32;
export const FRAME_STATE_WORDS = 36;
export const FRAME_HAS_RUN = 40;
/** It stays awake, though it carries nothing. */
export const FRAME_STAYS = 44;
const FRAME_BYTES = 48;

export let firstFrame: i32 = 0;
let lastFrame: i32 = 0;

export function resetFrames(): void {
  firstFrame = 0;
}

function newFrame(stage: i32): i32 {
  const frame = allocate(FRAME_BYTES);
  v128.store(frame, i32x4.splat(0));
  v128.store(frame, i32x4.splat(0), 16);
  v128.store(frame, i32x4.splat(0), 32);
  store<i32>(frame, stage, FRAME_STAGE);
  store<i32>(stage, frame, STAGE_FRAME);
  if (firstFrame === 0) firstFrame = frame;
  else store<i32>(lastFrame, frame, FRAME_NEXT);
  lastFrame = frame;
  return frame;
}

export function frameOf(stage: i32): i32 {
  const frame = load<i32>(stage, STAGE_FRAME);
  return frame !== 0 ? frame : newFrame(stage);
}

/** Makes the words from `start` to the arena's top the frame's state. */
export function keepState(frame: i32, start: i32): void {
  store<i32>(frame, start, FRAME_STATE);
  store<i32>(frame, (allocate(0) - start) >> 2, FRAME_STATE_WORDS);
}
