/** SMB 1 and 2, in NetBIOS session messages. */
import { u16be } from "../../capture/bytes.js";
import { defineProtocol } from "../define.js";
import { isSmb, smbParsers } from "./parser.js";

/** On port 139, a session request and its answer come before the first SMB message. */
function isSmbSession(bytes: Uint8Array, start: number, end: number): boolean {
  const isSetUp = end - start >= 4 && (bytes[start] === 0x81 || bytes[start] === 0x82);
  const at = isSetUp ? start + 4 + u16be(bytes, start + 2) : start;
  return at < end && bytes[at] === 0 && isSmb(bytes, at + 4, end);
}

export const smb = defineProtocol({
  name: "netbios-ssn",
  aliases: { snort: ["file"], suricata: ["smb", "dcerpc"] },
  probe: { magic: isSmbSession },
  stream: smbParsers,
});
