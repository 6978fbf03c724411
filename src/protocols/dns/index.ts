/** DNS, over UDP and TCP. */
import { u16be } from "../../capture/bytes.js";
import type { Span } from "../../capture/span.js";
import { defineProtocol, type Transport } from "../define.js";
import { buffers, numbers } from "./fields.js";
import { log } from "./log.js";
import { HEADER } from "./message.js";
import { dnsParsers, readDns } from "./parser.js";

/** Whether a message of this length has room for two bytes of each record that its header counts. */
function mayBeDns(bytes: Uint8Array, start: number, length: number): boolean {
  if (length < HEADER) return false;
  let least = HEADER;
  for (let at = start + 4; at < start + HEADER; at += 2) least += 2 * u16be(bytes, at);
  return length >= least;
}

function fitsPort({ bytes, start, length }: Span, transport: Transport): boolean {
  if (transport === "udp") return mayBeDns(bytes, start, length);
  return length >= 2 + HEADER && mayBeDns(bytes, start + 2, u16be(bytes, start));
}

export const dns = defineProtocol({
  name: "dns",
  aliases: { suricata: ["dns"] },
  ports: { tcp: [53], udp: [53] },
  probe: { suricata: { fitsPort } },
  stream: dnsParsers,
  datagram: readDns,
  buffers,
  numbers,
  log,
});
