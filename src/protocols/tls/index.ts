/** SSL and TLS, until both sides send application data. */
import { u16be } from "../../capture/bytes.js";
import { defineProtocol } from "../define.js";
import { buffers, numbers } from "./fields.js";
import { log } from "./log.js";
import { tlsParsers } from "./parser.js";

const HANDSHAKE = 0x16;
const LATEST_MINOR_VERSION = 4;

function isSslv2Hello(bytes: Uint8Array, at: number, end: number): boolean {
  if (end - at < 11 || bytes[at] < 0x80 || bytes[at + 2] !== 1 || bytes[at + 3] > 3 || bytes[at + 4] > 3) return false;
  const parts = u16be(bytes, at + 5) + u16be(bytes, at + 7) + u16be(bytes, at + 9);
  return (u16be(bytes, at) & 0x7fff) >= 9 + parts;
}

export const tls = defineProtocol({
  name: "ssl",
  aliases: { snort: ["tls"], suricata: ["tls"] },
  probe: {
    priority: 1,
    magic: (bytes, start, end) =>
      bytes[start] === HANDSHAKE ? bytes[start + 1] === 3 : isSslv2Hello(bytes, start, end),
    suricata: {
      confirms: ({ bytes, start, length }) =>
        bytes[start] !== HANDSHAKE || (length > 2 && bytes[start + 2] <= LATEST_MINOR_VERSION),
      outranksPorts: true,
    },
  },
  stream: tlsParsers,
  buffers,
  numbers,
  log,
});
