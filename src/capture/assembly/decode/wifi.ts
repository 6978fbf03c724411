// Walks past 802.11, and past the headers that a radio's driver puts in front of it.

import { LossKind } from "../scan-records";
import { byteAt, i32be, i32le, u16be, u16le } from "./bytes";
import { AGGREGATE, Encapsulation } from "./encapsulation";
import { inLlc, SNAP } from "./ethernet";

/** In the first byte of a frame. */
const enum Kind {
  VersionAndType = 0x0f,
  Data = 0x08,
  NoBody = 0x40,
  QualityOfService = 0x80,
}

/** In the second. */
const enum Flag {
  FourAddresses = 0x03,
  Protected = 0x40,
  HtControl = 0x80,
}

/** In the little-endian quality-of-service field. Outside a mesh, the second bit means something else. */
const enum Qos {
  Aggregate = 0x0080,
  MeshControl = 0x0100,
}

const SHORTEST_HEADER = 24;
const ADDRESS_BYTES = 6;
const FRAGMENT_NUMBER = 22;

export function aligned(size: i32, unit: i32): i32 {
  return (size + unit - 1) & -unit;
}

/** The body starts at a multiple of `alignment` bytes from the header. */
function inFrame(start: usize, end: usize, passed: Encapsulation, alignment: i32): usize {
  const kind = byteAt(start, end);
  const flags = byteAt(start + 1, end);
  const isData = (kind & Kind.VersionAndType) === Kind.Data && (kind & Kind.NoBody) === 0;
  if (start + SHORTEST_HEADER > end || !isData) return passed.giveUp();
  if (flags & Flag.Protected) return passed.giveUp(LossKind.encryptedWifi);
  if (byteAt(start + FRAGMENT_NUMBER, end) & 15) return passed.giveUp(LossKind.wifiFragment);
  let size = SHORTEST_HEADER + ((flags & Flag.FourAddresses) === Flag.FourAddresses ? ADDRESS_BYTES : 0);
  let qos = 0;
  if (kind & Kind.QualityOfService) {
    qos = u16le(start + size, end);
    size += flags & Flag.HtControl ? 6 : 2;
  }
  const body = start + aligned(size, alignment);
  // Some drivers split an aggregate up, and leave its flag on each part.
  if (qos & Qos.Aggregate && u16be(body, end) !== SNAP) {
    passed.subframes = body;
    return AGGREGATE;
  }
  return qos & Qos.MeshControl ? inMsdu(body, end, passed) : inLlc(body, end, passed);
}

const MESH_CONTROL = 6;

/** In a mesh, the LLC header comes after a control field, whose first byte counts the further addresses in it. */
export function inMsdu(at: usize, end: usize, passed: Encapsulation): usize {
  const addresses = byteAt(at, end);
  return inLlc(addresses <= 2 ? at + MESH_CONTROL + ADDRESS_BYTES * addresses : at, end, passed);
}

/** Of each packet of an A-MSDU: two addresses and a length. */
export const SUBFRAME_HEADER = 14;

/** With its header, and without the padding to four bytes that follows it. */
export function subframeSize(at: usize, end: usize): i32 {
  return SUBFRAME_HEADER + u16be(at + 2 * ADDRESS_BYTES, end);
}

export function inWifi(at: usize, end: usize, passed: Encapsulation): usize {
  return inFrame(at, end, passed, 1);
}

/** Bits of the word that says which fields are present. Its top bit says that another such word follows. */
const enum Radiotap {
  Timer = 1,
  Flags = 2,
}

const PADDED_HEADER = 0x20;

export function inRadiotap(start: usize, end: usize, passed: Encapsulation): usize {
  const length = u16le(start + 2, end);
  const present = i32le(start + 4, end);
  let offset = 8;
  while (offset < length && i32le(start + offset - 4, end) < 0) offset += 4;
  if (present & Radiotap.Timer) offset = aligned(offset, 8) + 8;
  const flags = present & Radiotap.Flags && offset < length ? byteAt(start + offset, end) : 0;
  return inFrame(start + length, end, passed, flags & PADDED_HEADER ? 4 : 1);
}

export function inAvs(at: usize, end: usize, passed: Encapsulation): usize {
  const length = u16be(at + 6, end);
  return inWifi(at + length, end, passed);
}

const AVS_MAGIC = 0x802110;
const PRISM_HEADER = 144;

/** Some drivers write an AVS header under this link type. */
export function inPrism(at: usize, end: usize, passed: Encapsulation): usize {
  return i32be(at, end) >>> 8 === AVS_MAGIC ? inAvs(at, end, passed) : inWifi(at + PRISM_HEADER, end, passed);
}
