/**
 * Names a flow's service for Suricata's rules. Snort settles for the start of a first word, and so takes Redis's "INFO"
 * for SIP and its "+OK" for POP3. Suricata asks for more, and knows some protocols only on their own ports.
 */
import { indexOf, LF, u16be } from "../capture/bytes.js";
import type { Flow, Packet, Service } from "../capture/events.js";
import { Span } from "../capture/span.js";
import { isDceDatagram } from "./dcerpc.js";
import { startsWithMethod } from "./http/request-line.js";
import { byMagic } from "./magic.js";
import type { Protocol } from "./parser.js";

/** No opening is longer, with room for white space before it. */
const OPENING_DEPTH = 128;
/** A first line is read this far. */
const LINE_DEPTH = 8192;
/** A greeting is read afresh as it grows, which a server could otherwise make costly. */
const GREETING_DEPTH = 512;
const LAST_ASCII = 0x7f;

type Signs = readonly (readonly [Service, RegExp])[];

const SIP_REQUEST = /^\s*[a-z]+ +(?:sips?:|\S+ +SIP\/\d)/i;
const SIP_RESPONSE = /^\s*SIP\/\d/i;

const CLIENT_SIGNS: Signs = [
  ["sip", SIP_REQUEST],
  ["ssh", /^\s*SSH-/i],
  ["smtp", /^\s*(?:EHLO|HELO)/i],
  ["ftp", /^(?:USER |PASS |PORT |FEAT)/i],
];

const SERVER_SIGNS: Signs = [
  ["http", /^\s*HTTP\/\d/i],
  ["sip", SIP_RESPONSE],
  ["ssh", /^\s*SSH-/i],
  ["imap", /^\s*\* (?:OK|BYE|PREAUTH)\b/i],
  ["ftp", /^220 \(/],
  ["pop3", /^\s*\+OK /i],
];

const textOf = ({ bytes, start, end }: Span, depth: number): string =>
  new Span(bytes, start, Math.min(end, start + depth)).toString();

/** `seen` bytes of the data have been searched before, in vain. */
export function probeStream(data: Span, seen: number, toServer: boolean): Protocol | undefined {
  const opening = seen < OPENING_DEPTH ? byOpening(data, toServer) : undefined;
  if (opening) return opening;
  if (!toServer) return seen < GREETING_DEPTH ? byGreeting(data) : undefined;
  // A capture may start in the middle of a request's body, so a later segment can open a request too.
  return byRequestLine(data, 0, seen) ?? (seen > 0 ? byRequestLine(data, seen, seen) : undefined);
}

function byOpening(data: Span, toServer: boolean): Protocol | undefined {
  const magic = byMagic(data.bytes, data.start, data.end, toServer);
  if (magic) return isPlausible(magic, data, toServer) ? magic : undefined;
  const text = textOf(data, OPENING_DEPTH);
  const service = (toServer ? CLIENT_SIGNS : SERVER_SIGNS).find(([, sign]) => sign.test(text))?.[0];
  if (service || !toServer) return service;
  return startsWithMethod(new Span(data.bytes, data.start + text.search(/\S|$/), data.end)) ? "http" : undefined;
}

const LATEST_TLS_MINOR = 4;
const HTTP2_SETTING_BYTES = 6;

function isPlausible(protocol: Protocol, { bytes, start, length }: Span, toServer: boolean): boolean {
  if (protocol === "ssl") return bytes[start] !== 0x16 || (length > 2 && bytes[start + 2] <= LATEST_TLS_MINOR);
  if (protocol !== "http2" || toServer) return true;
  return bytes[start] === 0 && u16be(bytes, start + 1) % HTTP2_SETTING_BYTES === 0;
}

/** A request of any other method shows by its version, in the line at `offset`. Each line is read once it is whole. */
function byRequestLine({ bytes, start, end }: Span, offset: number, seen: number): Service | undefined {
  const lineEnd = indexOf(bytes, LF, start + seen, Math.min(end, start + LINE_DEPTH));
  if (lineEnd < 0 || indexOf(bytes, LF, start + offset, start + seen) >= 0) return undefined;
  const words = new Span(bytes, start + offset, lineEnd)
    .toString()
    .trim()
    .split(/[ \t]+/);
  const version =
    words.length > 2 && /^[\w-]+$/.test(words[0]) ? /^(HTTP|SIP)\/\d/i.exec(words[words.length - 1]) : null;
  return version?.[1].toLowerCase() as Service | undefined;
}

/**
 * FTP and SMTP both greet with "220". Suricata leaves it to the client's first command, and so does this, unless the
 * greeting names just one of them. A host's name does not count: "mail.example.com" may serve FTP.
 */
function byGreeting(data: Span): Service | undefined {
  if (!/^\s*220/.test(textOf(data, "\r\n220".length))) return undefined;
  const words = textOf(data, GREETING_DEPTH).split(/\s/);
  const greeting = words
    .slice(0, -1)
    .filter((word) => !/\.[a-z]/i.test(word))
    .join(" ");
  const [isFtp, isSmtp] = [/ftp|filezilla/i.test(greeting), /smtp|mail/i.test(greeting)];
  return isFtp === isSmtp ? undefined : isFtp ? "ftp" : "smtp";
}

const DNS_HEADER_BYTES = 12;

/** Whether a message of this length has room for two bytes of each record that its header counts. */
function mayBeDns(bytes: Uint8Array, start: number, length: number): boolean {
  let least = DNS_HEADER_BYTES;
  for (let at = start + 4; at < start + DNS_HEADER_BYTES; at += 2) least += 2 * u16be(bytes, at);
  return length >= least;
}

type PortProbe = readonly [Service, fits: (data: Span) => boolean];

/** EtherNet/IP opens with a command, or a count of items, that is little-endian and under 256. */
const CIP: PortProbe = ["cip", ({ bytes, start, length }) => length >= 2 && bytes[start + 1] === 0];

const TCP_PORTS = new Map<number, PortProbe>([
  [
    53,
    [
      "dns",
      ({ bytes, start, length }) => length >= 2 + DNS_HEADER_BYTES && mayBeDns(bytes, start + 2, u16be(bytes, start)),
    ],
  ],
  // Modbus has a transaction's number, then a protocol's, which is 0.
  [502, ["modbus", ({ bytes, start, length }) => length >= 4 && u16be(bytes, start + 2) === 0]],
  [44818, CIP],
]);

const UDP_PORTS = new Map<number, PortProbe>([
  [53, ["dns", ({ bytes, start, length }) => mayBeDns(bytes, start, length)]],
  [2222, CIP],
  [44818, CIP],
]);

function byPort(probes: ReadonlyMap<number, PortProbe>, data: Span, { serverPort }: Flow): Service | undefined {
  const probe = probes.get(serverPort);
  return probe?.[1](data) ? probe[0] : undefined;
}

/** Two bytes give these away, which MP3 and UTF-16 text start with too. */
const ONLY_ON_PORT: Partial<Record<Protocol, number>> = { telnet: 23, dnp3: 20000 };

/** As `probeStream`, with what the server's port suggests. That never outranks HTTP, SSH and TLS. */
export function probeConnection(data: Span, seen: number, toServer: boolean, flow: Flow): Protocol | undefined {
  const found = probeStream(data, seen, toServer);
  if (found === "http" || found === "ssh" || found === "ssl") return found;
  const isOnWrongPort = found !== undefined && (ONLY_ON_PORT[found] ?? flow.serverPort) !== flow.serverPort;
  return byPort(TCP_PORTS, data, flow) ?? (isOnWrongPort ? undefined : found);
}

/** By the first payload of a UDP flow. */
export function probeDatagram({ payload, toServer }: Packet, flow: Flow): Service | undefined {
  const service = byPort(UDP_PORTS, payload, flow) ?? (isDceDatagram(payload) ? "dcerpc" : undefined);
  if (service || payload.length === 0 || payload.bytes[payload.start] > LAST_ASCII) return service;
  const text = textOf(payload, OPENING_DEPTH);
  return SIP_RESPONSE.test(text) || (toServer && SIP_REQUEST.test(text)) ? "sip" : undefined;
}
