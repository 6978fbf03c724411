// Normalises the fields of an HTTP head for Suricata's buffers. A name in memory is a word of its length, then its
// letters in lower case.

import { HeaderField, NormalHead } from "./records";

/** Random, so that no sender can choose names that share a slot. */
declare const seed: u32;

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const COLON = 0x3a;
/** Pairs of bytes, as they are stored. */
const CR_LF: u16 = 0x0a0d;
const COLON_SPACE: u16 = 0x203a;
const COMMA_SPACE: u16 = 0x202c;
/** A field grows by at most ": " and a line break, and a head by two line breaks. */
const ADDED_BYTES = 4;
/** `append` may write this far past its bytes. */
const OVERSHOOT = 16;

/** Where the next byte of text goes. */
let out: usize = 0;

function isBlank(byte: u32): bool {
  return byte === SPACE || byte === TAB;
}

function isWhitespace(byte: u32): bool {
  return isBlank(byte) || byte === CR || byte === LF;
}

function toLower(byte: u32): u32 {
  return byte - 0x41 < 26 ? byte | 0x20 : byte;
}

/** Gives `end` if the byte is not there. */
function find(byte: i32, start: usize, end: usize): usize {
  for (let at = start; at < end; at += 16) {
    const found = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(<i8>byte)));
    if (found !== 0) return min(at + ctz(found), end);
  }
  return end;
}

/** A field goes on over the lines that start with a blank. */
function endOfField(start: usize, end: usize): usize {
  let at = find(LF, start, end) + 1;
  while (at < end && isBlank(load<u8>(at))) at = find(LF, at, end) + 1;
  return min(at, end);
}

function countFields(start: usize, end: usize): i32 {
  let count = 0;
  for (let at = start; at < end; at = endOfField(at, end)) count++;
  return count;
}

function fieldAt(head: NormalHead, index: i32): HeaderField {
  return changetype<HeaderField>(head.fields + index * offsetof<HeaderField>());
}

function hasName(field: HeaderField, name: usize, length: i32): bool {
  if (field.nameLength !== length) return false;
  for (let at = 0; at < length; at++) {
    if (toLower(load<u8>(field.name + at)) !== toLower(load<u8>(name + at))) return false;
  }
  return true;
}

/** The slot that holds the field of this name, or the empty one where it belongs. */
function slotOf(head: NormalHead, name: usize, length: i32): usize {
  let hash = seed;
  for (let at = 0; at < length; at++) hash = rotl<u32>((hash ^ toLower(load<u8>(name + at))) * 0x9e3779b1, 15);
  let slot: usize;
  do slot = head.slots + (hash++ & (head.slotCount - 1)) * sizeof<usize>();
  while (load<usize>(slot) !== 0 && !hasName(load<HeaderField>(slot), name, length));
  return slot;
}

/** Gives the field's address, or 0. */
export function findField(head: NormalHead, name: usize): usize {
  return load<usize>(slotOf(head, name + 4, load<i32>(name)));
}

function afterWhitespace(start: usize, end: usize): usize {
  let at = start;
  while (at < end && isWhitespace(load<u8>(at))) at++;
  return at;
}

function trimmedLength(start: usize, end: usize): i32 {
  let at = end;
  while (at > start && isWhitespace(load<u8>(at - 1))) at--;
  return <i32>(at - start);
}

function addField(head: NormalHead, start: usize, end: usize): void {
  const field = fieldAt(head, head.fieldCount++);
  // Some of HTTP/2's names start with a colon. A line without one is a value without a name.
  const colon = find(COLON, start + 1, end);
  const nameEnd = colon < end ? colon : start;
  field.name = afterWhitespace(start, nameEnd);
  field.nameLength = trimmedLength(field.name, nameEnd);
  field.value = afterWhitespace(colon < end ? colon + 1 : start, end);
  field.valueLength = trimmedLength(field.value, end);
  field.next = 0;
  field.last = changetype<usize>(field);
  const slot = slotOf(head, field.name, field.nameLength);
  field.isRepeat = load<usize>(slot) !== 0;
  if (field.isRepeat) {
    const first = load<HeaderField>(slot);
    changetype<HeaderField>(first.last).next = changetype<usize>(field);
    first.last = changetype<usize>(field);
  } else store<HeaderField>(slot, field);
}

function addFields(head: NormalHead, start: usize, end: usize): void {
  for (let at = start; at < end; ) {
    const next = endOfField(at, end);
    addField(head, at, next);
    at = next;
  }
}

/** Most pieces are short, and `memory.copy` is a call into the runtime. */
function append(start: usize, length: i32): void {
  for (let at = 0; at < length; at += 16) v128.store(out + at, v128.load(start + at));
  out += length;
}

function appendPair(pair: u16): void {
  store<u16>(out, pair);
  out += 2;
}

/** A line break and the blanks after it become one space. */
function appendUnfolded(start: usize, end: usize): void {
  for (let at = start; ; ) {
    const lineEnd = find(LF, at, end);
    const hasCr = lineEnd < end && lineEnd > at && load<u8>(lineEnd - 1) === CR;
    append(at, <i32>(lineEnd - at) - <i32>hasCr);
    if (lineEnd === end) return;
    store<u8>(out++, SPACE);
    for (at = lineEnd + 1; at < end && isBlank(load<u8>(at)); ) at++;
  }
}

function appendField(field: HeaderField, joinsRepeats: bool): void {
  const name = out;
  append(field.name, field.nameLength);
  appendPair(COLON_SPACE);
  const value = out;
  appendUnfolded(field.value, field.value + field.valueLength);
  for (let next = joinsRepeats ? field.next : 0; next !== 0; next = changetype<HeaderField>(next).next) {
    const repeat = changetype<HeaderField>(next);
    appendPair(COMMA_SPACE);
    appendUnfolded(repeat.value, repeat.value + repeat.valueLength);
  }
  field.name = name;
  field.value = value;
  field.valueLength = <i32>(out - value);
  appendPair(CR_LF);
}

function writeText(head: NormalHead, contentLength: usize): void {
  head.text = out;
  append(head.line, head.lineLength);
  appendPair(CR_LF);
  head.block = out;
  for (let index = 0; index < head.fieldCount; index++) {
    const field = fieldAt(head, index);
    if (!field.isRepeat) appendField(field, changetype<usize>(field) !== contentLength);
  }
  head.blockLength = <i32>(out - head.block);
  appendPair(CR_LF);
  head.textLength = <i32>(out - head.text);
}

function removeFromBlock(head: NormalHead, field: HeaderField): void {
  const block = out;
  const after = field.value + field.valueLength + 2;
  append(head.block, <i32>(field.name - head.block));
  append(after, <i32>(head.block + head.blockLength - after));
  head.block = block;
  head.blockLength = <i32>(out - block);
}

function writeNames(head: NormalHead): void {
  head.names = out;
  appendPair(CR_LF);
  for (let index = 0; index < head.fieldCount; index++) {
    const field = fieldAt(head, index);
    if (field.isRepeat) continue;
    append(field.name, field.nameLength);
    appendPair(CR_LF);
  }
  appendPair(CR_LF);
  head.namesLength = <i32>(out - head.names);
}

/** Gives the room that `normalise` needs, and notes in the head how that is to be divided. */
export function measure(head: NormalHead): i32 {
  const count =
    countFields(head.header, head.header + head.headerLength) +
    countFields(head.trailer, head.trailer + head.trailerLength);
  head.fieldCount = count;
  head.slotCount = 4 << (32 - clz(count));
  const text = head.lineLength + head.headerLength + head.trailerLength + ADDED_BYTES * (count + 1);
  return head.slotCount * sizeof<usize>() + count * offsetof<HeaderField>() + 3 * text + OVERSHOOT;
}

/** The field named `cookie` is left out of the block, and only the first that is named `contentLength` counts. */
export function normalise(head: NormalHead, room: usize, cookie: usize, contentLength: usize): void {
  head.slots = room;
  head.fields = room + head.slotCount * sizeof<usize>();
  out = changetype<usize>(fieldAt(head, head.fieldCount));
  memory.fill(room, 0, head.fields - room);
  head.fieldCount = 0;
  addFields(head, head.header, head.header + head.headerLength);
  addFields(head, head.trailer, head.trailer + head.trailerLength);
  writeText(head, findField(head, contentLength));
  const cookieField = findField(head, cookie);
  if (cookieField !== 0) removeFromBlock(head, changetype<HeaderField>(cookieField));
  writeNames(head);
}
