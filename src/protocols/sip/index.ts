/** SIP, over UDP and TCP. */
import { startsWithWord, TAB } from "../../capture/bytes.js";
import type { Span } from "../../capture/span.js";
import { latin1 } from "../../capture/span.js";
import { afterWhitespace, hasVersion } from "../common/text-openings.js";
import { defineProtocol } from "../define.js";
import { buffers, numbers } from "./fields.js";
import { readSip, sipParsers } from "./parser.js";

const METHODS = ["invite", "cancel", "bye", "register", "prack", "publish", "refer", "info", "message"];
const REQUEST = /^\s*[a-z]+ +(?:sips?:|\S+ +SIP\/\d)/i;
const RESPONSE = /^\s*SIP\/\d/i;
/** So much of a datagram is matched against those. */
const OPENING_BYTES = 128;

function opensForSnort({ bytes, start, end }: Span, toServer: boolean): boolean {
  const text = afterWhitespace(bytes, start, end);
  if (!toServer) return startsWithWord(bytes, text, end, "sip/");
  for (const method of METHODS) if (startsWithWord(bytes, text, end, method)) return true;
  return hasVersion(bytes, text, end, "sip", "http");
}

const mayBeText = (byte: number): boolean => byte >= TAB && byte < 0x7f;

function opensForSuricata({ bytes, start, end }: Span, toServer: boolean): boolean {
  if (end - start < "SIP/2".length || !mayBeText(bytes[start]) || bytes[start + 1] < TAB) return false;
  const text = latin1(bytes, start, Math.min(end, start + OPENING_BYTES));
  return RESPONSE.test(text) || (toServer && REQUEST.test(text));
}

export const sip = defineProtocol({
  name: "sip",
  aliases: { suricata: ["sip"] },
  probe: {
    priority: 1,
    version: "sip",
    snort: { client: METHODS, server: ["sip/"], datagram: opensForSnort },
    suricata: { client: REQUEST, server: RESPONSE, datagram: opensForSuricata },
  },
  stream: sipParsers,
  datagram: readSip,
  buffers,
  numbers,
});
