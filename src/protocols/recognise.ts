/**
 * Names a flow's service from its port or its first bytes, by the signs that Snort 3 goes by in its stock set-up.
 * Suricata's are in probes.ts.
 */
import { indexOf, isWhitespace, LF, SPACE, startsWith, startsWithWord, toLower, u16be } from "../capture/bytes.js";
import { type Flow, IpProtocol, type Packet, type Service } from "../capture/events.js";
import type { Span } from "../capture/span.js";
import { isDceDatagram } from "./dcerpc.js";
import { byMagic } from "./magic.js";
import type { Protocol } from "./parser.js";
import { probeStream } from "./probes.js";

/** Each direction of a connection is searched this far. */
export const SEARCH_DEPTH = 8192;
/** No opening is longer, with room for white space before it. */
const OPENING_DEPTH = 128;

const SLASH = 0x2f;

const TCP_PORTS = new Map<number, Service>([
  [53, "dns"],
  [111, "sunrpc"],
  [502, "modbus"],
  [2123, "gtp"],
  [2152, "gtp"],
  [2404, "iec104"],
  [3386, "gtp"],
  [4840, "opcua"],
  [44818, "cip"],
]);

const UDP_PORTS = new Map<number, Service>([
  [53, "dns"],
  [2222, "cip"],
]);

export const serviceOfPort = ({ protocol, serverPort }: Flow): Service | undefined =>
  (protocol === IpProtocol.tcp ? TCP_PORTS : UDP_PORTS).get(serverPort);

/** Words that a side opens with, in any case, looked up by their first letter. */
class Openings {
  private readonly byLetter: [word: string, service: Service][][] = Array.from({ length: 256 }, () => []);

  constructor(words: Partial<Record<Service, string>>) {
    for (const [service, list] of Object.entries(words) as [Service, string][]) {
      for (const word of list.split(/,\s*/)) this.byLetter[word.charCodeAt(0)].push([word, service]);
    }
  }

  find(bytes: Uint8Array, at: number, end: number): Service | undefined {
    return at < end
      ? this.byLetter[toLower(bytes[at])].find(([word]) => startsWithWord(bytes, at, end, word))?.[1]
      : undefined;
  }
}

const SIP_METHODS = "invite, cancel, bye, register, prack, publish, refer, info, message";

const CLIENT_OPENINGS = new Openings({
  http: `get, head, post, delete, trace, connect, patch, poll, search, report, link, unlink, copy, move, lock, unlock,
    acl, bind, rebind, unbind, label, merge, checkin, checkout, uncheckout, propfind, proppatch, orderpatch,
    mkcol, mkactivity, mkcalendar, mkredirectref, mkworkspace, updateredirectref, unsubscribe,
    version_control, baseline_control, bcopy, bdelete, bmove, bpropfind, bproppatch, x_ms_enumatts`,
  sip: SIP_METHODS,
  smtp: "helo, ehlo",
  ssh: "ssh-",
  dce_http_proxy: "rpc_connect",
});

const SERVER_OPENINGS = new Openings({
  http: "http/",
  imap: "* ok, * bye, * preauth",
  pop3: "+ok, -err",
  sip: "sip/",
  ssh: "ssh-",
  dce_http_server: "ncacn_http",
});

const SIP_REQUESTS = new Openings({ sip: SIP_METHODS });

const GREETING_WORDS = new Openings({ ftp: "ftp, filezilla", smtp: "smtp, mail" });
const LONGEST_GREETING_WORD = "filezilla".length;

export const opensHttp = (bytes: Uint8Array, start: number, end: number, toServer: boolean): boolean =>
  toServer
    ? byVersion(bytes, start, start, indexOf(bytes, LF, start, end)) === "http"
    : startsWith(bytes, start, end, "HTTP/1.");

/** Which side sent the first packet of a flow that has no handshake. Snort goes by ports alone, Suricata by content. */
export function isFromClient(
  { transport, payload, sourcePort, destinationPort }: Packet,
  forSuricata: boolean,
): boolean {
  if (transport !== "tcp") {
    const isDnsAnswer =
      sourcePort === 53 && destinationPort !== 53 && payload.length > 2 && payload.bytes[payload.start + 2] >= 0x80;
    return !(forSuricata && isDnsAnswer);
  }
  if (forSuricata) {
    const [asClient, asServer] = [true, false].map((toServer) => probeStream(payload, 0, toServer));
    if (asClient !== asServer) return asClient !== undefined;
  }
  return sourcePort > destinationPort;
}

/** `seen` bytes of the data have been searched before, in vain. */
export function recogniseStream(data: Span, seen: number, toServer: boolean): Protocol | undefined {
  const { bytes, start } = data;
  const end = Math.min(data.end, start + SEARCH_DEPTH);
  const text = afterWhitespace(bytes, start, Math.min(end, start + OPENING_DEPTH));
  const opening =
    seen < OPENING_DEPTH
      ? (byMagic(bytes, start, end, toServer) ?? (toServer ? CLIENT_OPENINGS : SERVER_OPENINGS).find(bytes, text, end))
      : undefined;
  if (opening) return opening;
  if (toServer) return byVersion(bytes, text, start + seen, end);
  if (!startsWith(bytes, text, end, "220")) return undefined;
  for (let at = Math.max(text, start + seen - LONGEST_GREETING_WORD); at < end; at++) {
    const service = GREETING_WORDS.find(bytes, at, end);
    if (service) return service;
  }
  return undefined;
}

export function recogniseDatagram(payload: Span, toServer: boolean): Service | undefined {
  const { bytes, start, end } = payload;
  if (toServer && payload.length >= 2 && (u16be(bytes, start) === 5 || u16be(bytes, start) === 9)) return "netflow";
  const text = afterWhitespace(bytes, start, end);
  const isSip = toServer
    ? SIP_REQUESTS.find(bytes, text, end) || byVersion(bytes, text, text, end) === "sip"
    : startsWithWord(bytes, text, end, "sip/");
  if (isSip) return "sip";
  return isDceDatagram(payload) ? "dcerpc" : undefined;
}

function afterWhitespace(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && isWhitespace(bytes[at])) at++;
  return at;
}

/** Requests with any other method show by the version at the end of their first line. */
function byVersion(bytes: Uint8Array, start: number, from: number, end: number): Service | undefined {
  for (let slash = indexOf(bytes, SLASH, from, end); slash >= 0; slash = indexOf(bytes, SLASH, slash + 1, end)) {
    if (isThirdWord(bytes, start, slash, " http")) return "http";
    if (isThirdWord(bytes, start, slash, " sip")) return "sip";
  }
  return undefined;
}

function isThirdWord(bytes: Uint8Array, start: number, end: number, word: string): boolean {
  const at = end - word.length;
  return at > start && startsWithWord(bytes, at, end, word) && indexOf(bytes, SPACE, start, at) >= 0;
}
