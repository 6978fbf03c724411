// The capture module: frames in, packets, PDUs and flows out. An instance serves one scan. ../feed.ts drives it, and
// host.ts lists what it calls.

import { nextFrame } from "../file/assembly/index";
import { Found, Input } from "../file/assembly/records";
import { decode, startDecoder } from "./decode/decoder";
import { expireFragments } from "./decode/fragments";
import { now, observeTime } from "./flow/clock";
import { expireFlows } from "./flow/ending";
import { startPartitions } from "./flow/partitions";
import { startRoster } from "./flow/roster";
import { startTable } from "./flow/table";
import { Pdu } from "./records";
import { progress, startCounting } from "./scan";
import { Progress, Settings } from "./scan-records";
import { pdu, startDelivery } from "./stream/delivery";

export { abandonCurrentFlow, flushFlows } from "./flow/ending";
export { hasUndelivered, wait } from "./stream/channel";
export { draftPdu, draftPlainPdu, sendPdu } from "./stream/delivery";
export { changeProtocol } from "./stream/parsers";

/** Timeouts are checked at multiples of this on the clock, so when a flow ends does not depend on other flows. */
const SWEEP_SECONDS: f64 = 5;

let nextSweep = SWEEP_SECONDS;

export function start(settings: Settings): Progress {
  startCounting(settings);
  startPartitions();
  startTable();
  startRoster();
  startDecoder();
  startDelivery();
  return progress;
}

/** The record that a parser fills in. */
export function pduRecord(): Pdu {
  return pdu;
}

/**
 * Frames to a call. V8 moves to a function's optimised code only when the function is next called, so a long call would
 * run its loop in the code of the first, quick compiler.
 */
const BATCH_FRAMES = 1024;

/** Analyses a batch of frames. Returns `Found.Frame` if there may be more, or else what stopped the reading. */
export function analyse(input: Input): Found {
  const frame = input.frame;
  for (let count = 0; count < BATCH_FRAMES; count++) {
    const found = nextFrame(input);
    if (found !== Found.Frame) return found;
    progress.packets++;
    progress.bytes += <f64>(frame.end - frame.start);
    advanceTo(frame.seconds);
    decode(frame);
  }
  return Found.Frame;
}

export function advanceTo(seconds: f64): void {
  observeTime(seconds);
  if (now < nextSweep) return;
  nextSweep = (floor(now / SWEEP_SECONDS) + 1) * SWEEP_SECONDS;
  progress.step++;
  expire(now);
}

/** Ends the flows and datagrams that have timed out by then. */
export function expire(time: f64): void {
  expireFragments(time);
  expireFlows(time);
}
