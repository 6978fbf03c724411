/** Finds the IP header in a frame of each link type. */
import { i32le, u16, u16be, u16le } from "../bytes.js";
import type { FindIp } from "./encapsulation.js";
import { afterEtherType, inEthernet, inLlc, inPpp, inRawIp } from "./ethernet.js";
import { linkTypeLoss } from "./undecoded.js";
import { inAvs, inPrism, inRadiotap, inWifi } from "./wifi.js";

const after =
  (headerSize: number, inRest: FindIp): FindIp =>
  (bytes, at, end, passed) =>
    inRest(bytes, at + headerSize, end, passed);

const withEtherType =
  (typeOffset: number, headerSize: number): FindIp =>
  (bytes, at, end, passed) =>
    afterEtherType(u16be(bytes, at + typeOffset), bytes, at + headerSize, end, passed);

const inLoopback = after(4, inRawIp);
const inCiscoHdlc = withEtherType(2, 4);
const inSerial: FindIp = (bytes, at, end, passed) =>
  ((bytes[at] & 0x7f) === 0x0f ? inCiscoHdlc : inPpp)(bytes, at, end, passed);

const inPflog: FindIp = (bytes, at, end, passed) => inRawIp(bytes, at + ((bytes[at] + 3) & ~3), end, passed);

const NFLOG_PAYLOAD = 9;

/**
 * The attributes are in the byte order of the machine that captured them, which a converted file no longer tells.
 * Their types are small, so the first one shows it.
 */
const inNflog: FindIp = (bytes, start, end, passed) => {
  const littleEndian = bytes[start + 6] !== 0;
  for (let at = start + 4; at + 4 <= end; at += Math.max(4, (u16(bytes, at, littleEndian) + 3) & ~3)) {
    if (u16(bytes, at + 2, littleEndian) === NFLOG_PAYLOAD) return inRawIp(bytes, at + 4, end, passed);
  }
  return passed.giveUp();
};

const PPI = 192;

/** Per-packet information, in front of a frame of any other link type. */
const inPpi: FindIp = (bytes, at, end, passed) => {
  if (at + 8 > end) return passed.giveUp();
  const linkType = i32le(bytes, at + 4) & 0xffff;
  const inFrame = linkType === PPI ? undecoded(linkType) : decoderOf(linkType);
  return inFrame(bytes, at + u16le(bytes, at + 2), end, passed);
};

/** By their numbers in tcpdump.org's list of link-layer header types. */
const LINK_TYPES: ReadonlyMap<number, FindIp> = new Map<number, FindIp>([
  [0, inLoopback],
  [1, inEthernet],
  [9, inSerial],
  [10, after(13, inLlc)], // FDDI
  [12, inRawIp],
  [14, inRawIp],
  [50, inSerial],
  [51, after(6, inPpp)], // PPPoE
  [101, inRawIp],
  [104, inCiscoHdlc],
  [105, inWifi],
  [108, inLoopback],
  [113, withEtherType(14, 16)], // Linux cooked
  [117, inPflog],
  [119, inPrism],
  [127, inRadiotap],
  [163, inAvs],
  [PPI, inPpi],
  [228, inRawIp],
  [229, inRawIp],
  [239, inNflog],
  [276, withEtherType(0, 20)], // Linux cooked v2
]);

function undecoded(linkType: number): FindIp {
  const loss = linkTypeLoss(linkType);
  return (_bytes, _at, _end, passed) => passed.giveUp(loss);
}

export const decoderOf = (linkType: number): FindIp => LINK_TYPES.get(linkType) ?? undecoded(linkType);
