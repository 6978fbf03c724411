/** Walks past 802.11, and past the headers that a radio's driver puts in front of it. */
import { i32be, i32le, u16be, u16le } from "../bytes.js";
import { Loss } from "../losses.js";
import { AGGREGATE, type Encapsulation, type FindIp } from "./encapsulation.js";
import { inLlc, SNAP } from "./ethernet.js";

/** In the first byte of a frame. */
const Kind = { versionAndType: 0x0f, data: 0x08, noBody: 0x40, qualityOfService: 0x80 } as const;
/** In the second. */
const Flag = { fourAddresses: 0x03, protected: 0x40, htControl: 0x80 } as const;
/** In the little-endian quality-of-service field. Outside a mesh, the second bit means something else. */
const Qos = { aggregate: 0x0080, meshControl: 0x0100 } as const;
const FRAGMENT_NUMBER = 22;

const aligned = (size: number, unit: number): number => (size + unit - 1) & -unit;

/** The body starts at a multiple of `alignment` bytes from the header. */
function inFrame(bytes: Uint8Array, start: number, end: number, passed: Encapsulation, alignment: number): number {
  const [kind, flags] = [bytes[start], bytes[start + 1]];
  if (start + 24 > end || (kind & Kind.versionAndType) !== Kind.data || kind & Kind.noBody) return passed.giveUp();
  if (flags & Flag.protected) return passed.giveUp(Loss.encryptedWifi);
  if (bytes[start + FRAGMENT_NUMBER] & 15) return passed.giveUp(Loss.wifiFragment);
  let size = (flags & Flag.fourAddresses) === Flag.fourAddresses ? 30 : 24;
  let qos = 0;
  if (kind & Kind.qualityOfService) {
    qos = u16le(bytes, start + size);
    size += flags & Flag.htControl ? 6 : 2;
  }
  const body = start + aligned(size, alignment);
  // Some drivers split an aggregate up, and leave its flag on each part.
  if (qos & Qos.aggregate && u16be(bytes, body) !== SNAP) {
    passed.subframes = body;
    return AGGREGATE;
  }
  return (qos & Qos.meshControl ? inMsdu : inLlc)(bytes, body, end, passed);
}

/** In a mesh, the LLC header comes after a control field, whose first byte counts the further addresses in it. */
export const inMsdu: FindIp = (bytes, at, end, passed) =>
  inLlc(bytes, bytes[at] <= 2 ? at + 6 + 6 * bytes[at] : at, end, passed);

/** Two addresses and a length. */
const SUBFRAME_HEADER = 14;

/** Where each packet of an A-MSDU lies. */
export function* subframesOf(bytes: Uint8Array, first: number, end: number): Iterable<[start: number, end: number]> {
  for (let at = first; at + SUBFRAME_HEADER < end; ) {
    const size = SUBFRAME_HEADER + u16be(bytes, at + 12);
    yield [at + SUBFRAME_HEADER, Math.min(at + size, end)];
    at += aligned(size, 4);
  }
}

export const inWifi: FindIp = (bytes, at, end, passed) => inFrame(bytes, at, end, passed, 1);

/** Bits of the word that says which fields are present. Its top bit says that another such word follows. */
const Radiotap = { timer: 1, flags: 2 } as const;
const PADDED_HEADER = 0x20;

export const inRadiotap: FindIp = (bytes, start, end, passed) => {
  const length = u16le(bytes, start + 2);
  const present = i32le(bytes, start + 4);
  let offset = 8;
  while (offset < length && i32le(bytes, start + offset - 4) < 0) offset += 4;
  if (present & Radiotap.timer) offset = aligned(offset, 8) + 8;
  const isPadded = present & Radiotap.flags && offset < length && bytes[start + offset] & PADDED_HEADER;
  return inFrame(bytes, start + length, end, passed, isPadded ? 4 : 1);
};

export const inAvs: FindIp = (bytes, at, end, passed) => inWifi(bytes, at + u16be(bytes, at + 6), end, passed);

const AVS_MAGIC = 0x802110;
const PRISM_HEADER = 144;

/** Some drivers write an AVS header under this link type. */
export const inPrism: FindIp = (bytes, at, end, passed) =>
  i32be(bytes, at) >>> 8 === AVS_MAGIC ? inAvs(bytes, at, end, passed) : inWifi(bytes, at + PRISM_HEADER, end, passed);
