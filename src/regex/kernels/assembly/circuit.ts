// Runs a set's circuit, whose parts are generated code, and turns their bit streams into the ends of stages.
//
//   planes:  for each block of 63 bytes, eight words. Bit i of word n is bit n of the byte before the block's offset i.
//   ends:    for each block a row, with a word for each output of the part. Bit i + 1 is an end at the block's offset i.
//            The first row is that of the block before the chunk, as far as the stream remembers it.

import {
  BLOCK_BYTES,
  DATA,
  EDGE_AT_END,
  EDGE_AT_FLOOR,
  EDGE_AT_START,
  IMAGE_DRIVING_PARTS,
  IMAGE_PART_COUNT,
  IMAGE_PARTS,
  MODE_MATCHING,
  PART_BYTES,
  PART_FIRST_ONLY,
  PART_OUTPUTS,
  PART_REPORTING,
  PART_STAGES,
  PART_WAKING,
  PLANES_BYTES,
  STAGE_BIT,
  STAGE_DONE_BIT,
  STAGE_INPUT,
  STAGE_MACHINE,
} from "../layout";
import { allocate, append, appendBits } from "./arena";
import { begin, floor, isLast, isSet, length, mode, needsFirstOnly, offersRestOfChunk, setBit } from "./chunk";
import { frameOf } from "./frames";
import { transpose } from "./transpose";

/** Gives a bit for each output that has an end. */
declare function runCircuitPart(
  planes: i32,
  state: i32,
  ends: i32,
  bytes: i32,
  edges: i32,
  firstOnly: i32,
  part: i32,
): i32;

let parts: i32 = 0;
/** For each part, as far from here as it is from the first: its rows, or zero until it has run, and what it gave. */
let results: i32 = 0;
let state: i32 = 0;
/** Zero until a part needs them. */
let planes: i32 = 0;

/** The last is never full, so that it has room for the chunk's end. */
function blockCount(): i32 {
  return <i32>(<u32>length / BLOCK_BYTES) + 1;
}

function resultOf(part: i32): i32 {
  return results + part - parts;
}

function runPart(part: i32): i32 {
  if (planes === 0) {
    planes = allocate(blockCount() * PLANES_BYTES);
    transpose(DATA - 1, BLOCK_BYTES, blockCount(), planes);
  }
  const ends = allocate(((blockCount() + 1) * load<i32>(part, PART_OUTPUTS)) << 3);
  const edges = EDGE_AT_START * <i32>(begin === 0) + EDGE_AT_FLOOR * <i32>(floor === 0) + EDGE_AT_END * <i32>isLast;
  const seen = runCircuitPart(
    planes,
    state,
    ends,
    length,
    edges,
    load<i32>(part + (mode << 2), PART_FIRST_ONLY),
    <i32>(<u32>(part - parts) / PART_BYTES),
  );
  store<i32>(resultOf(part), ends);
  store<i32>(resultOf(part), seen, 4);
  return seen;
}

function stageOf(part: i32, output: i32): i32 {
  return load<i32>(load<i32>(part, PART_STAGES) + (output << 2));
}

/** Wakes the outputs whose ends have to be acted on. In a last chunk, a part that drives nothing waits to be asked. */
export function runCircuit(image: i32, carried: i32): void {
  parts = load<i32>(image, IMAGE_PARTS);
  state = carried;
  planes = 0;
  const bytes = load<i32>(image, IMAGE_PART_COUNT) * PART_BYTES;
  results = allocate(bytes);
  const running = load<i32>(isLast ? image + IMAGE_DRIVING_PARTS : image + IMAGE_PART_COUNT);
  let part = parts;
  for (; part < parts + running * PART_BYTES; part += PART_BYTES) {
    const seen = runPart(part);
    const reporting = seen & load<i32>(part, PART_REPORTING);
    const matched = mode === MODE_MATCHING ? reporting : 0;
    for (let rest = matched; rest !== 0; rest &= rest - 1) setBit(load<i32>(stageOf(part, ctz(rest)), STAGE_BIT));
    for (let rest = (reporting ^ matched) | (seen & load<i32>(part, PART_WAKING)); rest !== 0; rest &= rest - 1) {
      const stage = stageOf(part, ctz(rest));
      if (!isSet(load<i32>(stage, STAGE_DONE_BIT))) frameOf(stage);
    }
  }
  for (; part < parts + bytes; part += PART_BYTES) store<i32>(resultOf(part), 0);
}

/** Appends the ends of an output to a chain. */
export function listCircuitEnds(stage: i32, chain: i32): void {
  const part = load<i32>(stage, STAGE_MACHINE);
  const output = load<i32>(stage, STAGE_INPUT);
  if (load<i32>(resultOf(part)) === 0) runPart(part);
  if (((load<i32>(resultOf(part), 4) >> output) & 1) === 0) return;
  const stopsAtFirst = needsFirstOnly(stage) || offersRestOfChunk(stage);
  const rowBytes = load<i32>(part, PART_OUTPUTS) << 3;
  let word = load<i32>(resultOf(part)) + (output << 3);
  for (let at = -BLOCK_BYTES - 1; at < length; at += BLOCK_BYTES, word += rowBytes) {
    const ends = load<u64>(word);
    if (stopsAtFirst && ends !== 0) {
      const first = at + <i32>ctz(ends);
      append(chain, first, needsFirstOnly(stage) ? first : length);
      return;
    }
    appendBits(chain, at, ends);
  }
}
