/** Knows the binary protocols by the bytes that a stream opens with. */
import { startsWith, u16, u16be } from "../capture/bytes.js";
import type { Protocol } from "./parser.js";
import { isSmb } from "./smb.js";
import { isSocksGreeting } from "./socks.js";

export function byMagic(bytes: Uint8Array, at: number, end: number, toServer: boolean): Protocol | undefined {
  if (end - at < 2) return undefined;
  const first = u16be(bytes, at);
  if (first === 0x1603) return "ssl";
  if (first === 0x0564) return "dnp3";
  if (first >= 0xfff0 && first <= 0xfffe) return "telnet";
  if (toServer ? startsWith(bytes, at, end, "PRI * HTTP/") : startsWith(bytes, at + 3, end, "\x04\0\0\0\0\0")) {
    return "http2";
  }
  if (isDceBind(bytes, at, end)) return "dcerpc";
  if (isSmbSession(bytes, at, end)) return "netbios-ssn";
  if (toServer && isSocksGreeting(bytes, at, end)) return "socks";
  return isSslv2Hello(bytes, at, end) ? "ssl" : undefined;
}

function isDceBind(bytes: Uint8Array, at: number, end: number): boolean {
  const isBind = end - at >= 10 && u16be(bytes, at) === 0x0500 && (bytes[at + 2] === 11 || bytes[at + 2] === 12);
  return isBind && u16(bytes, at + 8, (bytes[at + 4] & 0x10) !== 0) >= 16;
}

/** On port 139, a session request and its answer come before the first SMB message. */
function isSmbSession(bytes: Uint8Array, start: number, end: number): boolean {
  const isSetUp = end - start >= 4 && (bytes[start] === 0x81 || bytes[start] === 0x82);
  const at = isSetUp ? start + 4 + u16be(bytes, start + 2) : start;
  return at < end && bytes[at] === 0 && isSmb(bytes, at + 4, end);
}

function isSslv2Hello(bytes: Uint8Array, at: number, end: number): boolean {
  if (end - at < 11 || bytes[at] < 0x80 || bytes[at + 2] !== 1 || bytes[at + 3] > 3 || bytes[at + 4] > 3) return false;
  const parts = u16be(bytes, at + 5) + u16be(bytes, at + 7) + u16be(bytes, at + 9);
  return (u16be(bytes, at) & 0x7fff) >= 9 + parts;
}
