/**
 * Names a flow's protocol for Suricata's rules. Snort settles for the start of a first word, and so takes Redis's "INFO"
 * for SIP and its "+OK" for POP3. Suricata asks for more, and knows some protocols only on their own ports.
 */
import { indexOf, isBlank, LF } from "../../capture/bytes.js";
import { IpProtocol } from "../../capture/events.js";
import { NEVER, NO_PROTOCOL, notBefore, type ProtocolNumber } from "../../capture/parsing.js";
import type { Span } from "../../capture/span.js";
import { latin1 } from "../../capture/span.js";
import type { SuricataSigns, Transport } from "../define.js";
import { PROTOCOLS } from "../registry.js";
import { byMagic, GREETINGS, OPENING_DEPTH, protocolsByPort, type Recognition, signsOf, VERSIONS } from "./signs.js";
import { opensProtocol } from "./snort.js";

/** A first line is read this far. */
const LINE_DEPTH = 8192;
/** A greeting is read afresh as it grows, which a server could otherwise make costly. */
const GREETING_DEPTH = 512;
const DNS_PORT = 53;

/** By protocol number, and all of one shape. */
const SIGNS = [undefined, ...PROTOCOLS].map((protocol) => {
  const { confirms, onlyOnPort, fitsPort, outranksPorts }: SuricataSigns = protocol?.probe?.suricata ?? {};
  return { confirms, onlyOnPort, fitsPort, outranksPorts };
});
const CLIENT_OPENINGS = signsOf(({ suricata }) => suricata?.client);
const SERVER_OPENINGS = signsOf(({ suricata }) => suricata?.server);
const DATAGRAMS = signsOf(({ suricata }) => suricata?.datagram);

const portsOf = (transport: Transport): Map<number, ProtocolNumber> =>
  protocolsByPort(({ ports, probe }) => [
    ...(ports?.[transport] ?? []),
    ...(probe?.suricata?.morePorts?.[transport] ?? []),
  ]);

const PORTS = { tcp: portsOf("tcp"), udp: portsOf("udp") };

const bytesIn = (set: RegExp): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(set.test(String.fromCharCode(byte))));

const IS_SPACE = bytesIn(/\s/);
const IS_IN_METHOD = bytesIn(/[\w-]/);
const IS_TEXT = bytesIn(/[\s!-~]/);

function skip(set: Uint8Array, bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && set[bytes[at]] === 1) at++;
  return at;
}

/** `seen` bytes of the data have been searched before, in vain. */
function byContent(data: Span, seen: number, toServer: boolean): ProtocolNumber {
  const opening = seen < OPENING_DEPTH ? byOpening(data, toServer) : NO_PROTOCOL;
  if (opening) return opening;
  if (!toServer) return seen < GREETING_DEPTH ? byGreeting(data) : NO_PROTOCOL;
  // A capture may start in the middle of a request's body, so a later segment can open a request too.
  return byRequestLine(data, 0, seen) || (seen > 0 ? byRequestLine(data, seen, seen) : NO_PROTOCOL);
}

function byOpening(data: Span, toServer: boolean): ProtocolNumber {
  const { bytes, start, end } = data;
  const magic = byMagic(bytes, start, end, toServer);
  if (magic) return SIGNS[magic].confirms?.(data, toServer) === false ? NO_PROTOCOL : magic;
  // Every opening starts with two bytes of text, so binary traffic is spared the making of its text.
  if (skip(IS_TEXT, bytes, start, Math.min(end, start + 2)) < start + 2) return NO_PROTOCOL;
  const text = latin1(bytes, start, Math.min(end, start + OPENING_DEPTH));
  for (const { protocol, test } of toServer ? CLIENT_OPENINGS : SERVER_OPENINGS) if (test.test(text)) return protocol;
  return NO_PROTOCOL;
}

/** A request of any other method shows by its version, in the line at `offset`. Each line is read once it is whole. */
function byRequestLine({ bytes, start, end }: Span, offset: number, seen: number): ProtocolNumber {
  const limit = Math.min(end, start + LINE_DEPTH);
  const first = start + offset;
  if (first >= limit || IS_SPACE[bytes[first]] + IS_IN_METHOD[bytes[first]] === 0) return NO_PROTOCOL;
  const lineEnd = indexOf(bytes, LF, start + seen, limit);
  if (lineEnd < 0 || indexOf(bytes, LF, first, start + seen) >= 0) return NO_PROTOCOL;
  const method = skip(IS_SPACE, bytes, first, lineEnd);
  const methodEnd = skip(IS_IN_METHOD, bytes, method, lineEnd);
  if (methodEnd === method || !isBlank(bytes[methodEnd])) return NO_PROTOCOL;
  const words = latin1(bytes, method, lineEnd)
    .trimEnd()
    .split(/[ \t]+/);
  const name = words.length > 2 ? /^(\w+)\/\d/.exec(words[words.length - 1])?.[1].toLowerCase() : undefined;
  return VERSIONS.find(({ test }) => test === name)?.protocol ?? NO_PROTOCOL;
}

/**
 * FTP and SMTP both greet with "220". Suricata leaves it to the client's first command, and so does this, unless the
 * greeting names just one of them. A host's name does not count: "mail.example.com" may serve FTP.
 */
function byGreeting({ bytes, start, end }: Span): ProtocolNumber {
  const code = skip(IS_SPACE, bytes, start, Math.min(end, start + "\r\n".length));
  if (code + 3 > end || bytes[code] !== 0x32 || bytes[code + 1] !== 0x32 || bytes[code + 2] !== 0x30)
    return NO_PROTOCOL;
  const words = latin1(bytes, start, Math.min(end, start + GREETING_DEPTH)).split(/\s/);
  const greeting = words
    .slice(0, -1)
    .filter((word) => !/\.[a-z]/i.test(word))
    .join(" ")
    .toLowerCase();
  const named = GREETINGS.filter(({ test }) => test.some((word) => greeting.includes(word)));
  return named.length === 1 ? named[0].protocol : NO_PROTOCOL;
}

function byPort(transport: Transport, data: Span, serverPort: number): ProtocolNumber {
  const protocol = PORTS[transport].get(serverPort) ?? NO_PROTOCOL;
  return SIGNS[protocol].fitsPort?.(data, transport) ? protocol : NO_PROTOCOL;
}

function recogniseStream(data: Span, seen: number, toServer: boolean, serverPort: number): ProtocolNumber {
  const found = byContent(data, seen, toServer);
  const { outranksPorts, onlyOnPort = serverPort } = SIGNS[found];
  if (outranksPorts) return found;
  const protocol = byPort("tcp", data, serverPort) || (onlyOnPort === serverPort ? found : NO_PROTOCOL);
  if (protocol) return protocol;
  if (toServer) return data.length < OPENING_DEPTH ? NO_PROTOCOL : notBefore(LF);
  return data.length < GREETING_DEPTH ? NO_PROTOCOL : NEVER;
}

function recogniseDatagram(payload: Span, toServer: boolean, serverPort: number): ProtocolNumber {
  const fitting = byPort("udp", payload, serverPort);
  if (fitting) return fitting;
  for (const { protocol, test } of DATAGRAMS) if (test(payload, toServer)) return protocol;
  return NO_PROTOCOL;
}

/** A DNS answer comes from a server, and so does a segment that only a server's signs fit. */
function isFromClient(payload: Span, ipProtocol: number, from: number, to: number): boolean | undefined {
  if (ipProtocol !== IpProtocol.Tcp) {
    return !(from === DNS_PORT && to !== DNS_PORT && payload.length > 2 && payload.bytes[payload.start + 2] >= 0x80);
  }
  const asClient = byContent(payload, 0, true);
  return asClient === byContent(payload, 0, false) ? undefined : asClient !== NO_PROTOCOL;
}

export const SURICATA_RECOGNITION: Recognition = {
  tcpPorts: new Map(),
  recogniseStream,
  recogniseDatagram,
  opensProtocol,
  isFromClient,
};
