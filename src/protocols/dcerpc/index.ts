/** DCE/RPC, over TCP and UDP. SMB carries its calls too. */
import { u16, u16be } from "../../capture/bytes.js";
import { defineProtocol } from "../define.js";
import { buffers, numbers } from "./fields.js";
import { dceParsers, isDceDatagram, readDceDatagram } from "./parser.js";

function isBind(bytes: Uint8Array, at: number, end: number): boolean {
  const hasType = end - at >= 10 && u16be(bytes, at) === 0x0500 && (bytes[at + 2] === 11 || bytes[at + 2] === 12);
  return hasType && u16(bytes, at + 8, (bytes[at + 4] & 0x10) !== 0) >= 16;
}

export const dcerpc = defineProtocol({
  name: "dcerpc",
  aliases: { snort: ["netbios-ssn"], suricata: ["dcerpc"] },
  probe: { magic: isBind, snort: { datagram: isDceDatagram }, suricata: { datagram: isDceDatagram } },
  stream: dceParsers,
  datagram: readDceDatagram,
  buffers,
  numbers,
});
