// The literal filters: the second stage of the prefilter. One searches a buffer for the fast patterns of many groups at
// once, on the regex kernels. Each literal that it finds wakes those of its rules whose group the traffic is in.

import { Pdu, Traffic, TrafficKind } from "../../../capture/assembly/records";
import { DATA, MAX_CHUNK, RESULT_REPORTS } from "../../../regex/kernels/layout";
import { buffer } from "../../buffers/assembly/imports";
import { Tier } from "../../image/assembly/records";
import { wake } from "./candidates";
import { historyOf, knowsRepeatedBytes, literalAt, remember, restart } from "./history";
import { Filter, FilterTarget, Group, LONGEST_LITERAL } from "./records";

/** The regex kernels' own. */
declare function matching(image: usize, bytes: i32): i32;

/** Up to here a loop is done before `memory.copy`, which calls into the runtime, has begun. */
const SHORT_COPY = 256;
/** Two searches must share this many bytes, so that no literal falls between them. */
const OVERLAP = LONGEST_LITERAL - 1;

// The traffic under inspection.
let tier = changetype<Tier>(0);
let traffic = changetype<Traffic>(0);
let viewBit: u32 = 0;
let sourceClass = 0;
let destinationClass = 0;

// The last search. Its hits are still where the kernels left them, unless `lastStart` is zero.
let lastFilter = changetype<Filter>(0);
let lastBuffer = 0;
let lastStart: usize = 0;
let lastLength = 0;
let lastHits = 0;

export function openSearches(searched: Tier, inspected: Traffic, viewValue: i32, source: i32, destination: i32): void {
  tier = searched;
  traffic = inspected;
  viewBit = 1 << viewValue;
  sourceClass = source;
  destinationClass = destination;
  lastFilter = changetype<Filter>(0);
}

function hasBit(vector: usize, bit: i32): bool {
  return ((<i32>load<u8>(vector + (bit >> 3)) >> (bit & 7)) & 1) !== 0;
}

function isInGroup(group: Group): bool {
  return (
    (group.views & viewBit) !== 0 &&
    ((group.transports >> traffic.transport) & 1) !== 0 &&
    hasBit(group.services, traffic.service) &&
    hasBit(group.sourcePorts, sourceClass) &&
    hasBit(group.destinationPorts, destinationClass)
  );
}

function wakeRulesOf(filter: Filter, literal: i32, bufferNumber: i32): void {
  const slot = filter.targets + (literal << 2);
  for (let at = load<usize>(slot), end = load<usize>(slot, 4); at < end; at += offsetof<FilterTarget>()) {
    const target = changetype<FilterTarget>(at);
    if (target.buffer === bufferNumber && isInGroup(target.group)) wake(tier, target.rule);
  }
}

/** Gives the number of hits in at most `MAX_CHUNK` bytes. */
function run(filter: Filter, start: usize, length: i32): i32 {
  if (length > SHORT_COPY) memory.copy(DATA, start, length);
  else for (let at = 0; at < length; at += 16) v128.store(at, v128.load(start + at), DATA);
  return matching(filter.literals, length);
}

function hitAt(index: i32): i32 {
  return load<i32>(load<usize>(RESULT_REPORTS) + (index << 2));
}

function wakeHits(filter: Filter, hits: i32, bufferNumber: i32): void {
  for (let index = 0; index < hits; index++) wakeRulesOf(filter, hitAt(index), bufferNumber);
}

/** A chunk starts with the end of the last one, which is not searched again if its hits are known. */
function searchChunk(filter: Filter, bufferNumber: i32, chunk: Pdu): void {
  const history = historyOf(chunk, filter);
  const isKnown = knowsRepeatedBytes(history, chunk, filter);
  const skip = isKnown ? max(chunk.repeated - OVERLAP, 0) : 0;
  restart(history, chunk, filter, isKnown);
  for (let index = 0; index < history.count; index++) wakeRulesOf(filter, literalAt(history, index), bufferNumber);
  const hits = run(filter, chunk.payload + skip, chunk.payloadLength - skip);
  wakeHits(filter, hits, bufferNumber);
  for (let index = 0; index < hits; index++) remember(history, hitAt(index));
}

function searchInPieces(filter: Filter, bufferNumber: i32, start: usize, length: i32): void {
  for (let from = 0; from + OVERLAP < length; from += MAX_CHUNK - OVERLAP) {
    wakeHits(filter, run(filter, start + from, min(length - from, MAX_CHUNK)), bufferNumber);
  }
}

/** The entries of one filter are neighbours, so buffers that are the very same bytes are searched once. */
export function search(filter: Filter, bufferNumber: i32): void {
  if (filter !== lastFilter) lastStart = 0;
  else if (bufferNumber === lastBuffer) return;
  lastFilter = filter;
  lastBuffer = bufferNumber;
  const bytes = buffer(bufferNumber);
  const start = bytes.start;
  const length = bytes.length;
  if (bytes.count === 0 || length === 0) return;
  if (start === lastStart && length === lastLength) {
    wakeHits(filter, lastHits, bufferNumber);
    return;
  }
  lastStart = 0;
  if (length > MAX_CHUNK) {
    searchInPieces(filter, bufferNumber, start, length);
  } else if (traffic.kind === TrafficKind.Chunk && start === traffic.payload && length === traffic.payloadLength) {
    searchChunk(filter, bufferNumber, changetype<Pdu>(traffic));
  } else {
    lastHits = run(filter, start, length);
    lastStart = start;
    lastLength = length;
    wakeHits(filter, lastHits, bufferNumber);
  }
}
