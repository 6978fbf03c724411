/** Names a flow's protocol from its port or its first bytes, by the signs that Snort 3 goes by in its stock set-up. */
import { indexOf, startsWith, startsWithWord, toLower } from "../../capture/bytes.js";
import { NEVER, NO_PROTOCOL, notBefore, type ProtocolNumber, SEARCH_DEPTH } from "../../capture/parsing.js";
import type { Span } from "../../capture/span.js";
import { afterWhitespace, isVersionAt, SLASH } from "../common/text-openings.js";
import {
  byMagic,
  GREETINGS,
  OPENING_DEPTH,
  protocolsByPort,
  type Recognition,
  type Sign,
  signsOf,
  VERSIONS,
} from "./signs.js";

/** Words in any case, looked up by their first letter. */
class Words {
  readonly #byLetter: Sign<string>[][] = Array.from({ length: 256 }, () => []);

  constructor(signs: Sign<readonly string[]>[]) {
    for (const { protocol, test } of signs) {
      for (const word of test) this.#byLetter[word.charCodeAt(0)].push({ protocol, test: word });
    }
  }

  find(bytes: Uint8Array, at: number, end: number): ProtocolNumber {
    if (at >= end) return NO_PROTOCOL;
    const words = this.#byLetter[toLower(bytes[at])];
    for (let index = 0; index < words.length; index++) {
      if (startsWithWord(bytes, at, end, words[index].test)) return words[index].protocol;
    }
    return NO_PROTOCOL;
  }
}

const CLIENT_OPENINGS = new Words(signsOf(({ snort }) => snort?.client));
const SERVER_OPENINGS = new Words(signsOf(({ snort }) => snort?.server));
const GREETING_WORDS = new Words(GREETINGS);
const LONGEST_GREETING_WORD = Math.max(...GREETINGS.flatMap(({ test }) => test.map(({ length }) => length)));
const DATAGRAMS = signsOf(({ snort }) => snort?.datagram);
const UDP_PORTS = protocolsByPort(({ ports }) => ports?.udp);

/** `seen` bytes of the data have been searched before, in vain. */
function recogniseStream(data: Span, seen: number, toServer: boolean): ProtocolNumber {
  const { bytes, start } = data;
  const end = Math.min(data.end, start + SEARCH_DEPTH);
  const text = afterWhitespace(bytes, start, Math.min(end, start + OPENING_DEPTH));
  if (seen < OPENING_DEPTH) {
    const openings = toServer ? CLIENT_OPENINGS : SERVER_OPENINGS;
    const opening = byMagic(bytes, start, end, toServer) || openings.find(bytes, text, end);
    if (opening) return opening;
  }
  if (toServer) {
    return byVersion(bytes, text, start + seen, end) || (data.length < OPENING_DEPTH ? NO_PROTOCOL : notBefore(SLASH));
  }
  if (startsWith(bytes, text, end, "220")) return byGreeting(bytes, text, start + seen, end);
  return end - start >= OPENING_DEPTH + "220".length ? NEVER : NO_PROTOCOL;
}

/** Requests with any other method show by the version at the end of their first line. */
function byVersion(bytes: Uint8Array, start: number, from: number, end: number): ProtocolNumber {
  for (let slash = indexOf(bytes, SLASH, from, end); slash >= 0; slash = indexOf(bytes, SLASH, slash + 1, end)) {
    for (const { protocol, test } of VERSIONS) if (isVersionAt(bytes, start, slash, test)) return protocol;
  }
  return NO_PROTOCOL;
}

function byGreeting(bytes: Uint8Array, start: number, from: number, end: number): ProtocolNumber {
  for (let at = Math.max(start, from - LONGEST_GREETING_WORD); at < end; at++) {
    const protocol = GREETING_WORDS.find(bytes, at, end);
    if (protocol) return protocol;
  }
  return NO_PROTOCOL;
}

function recogniseDatagram(payload: Span, toServer: boolean, serverPort: number): ProtocolNumber {
  const byPort = UDP_PORTS.get(serverPort);
  if (byPort) return byPort;
  for (const { protocol, test } of DATAGRAMS) if (test(payload, toServer)) return protocol;
  return NO_PROTOCOL;
}

export const opensProtocol = (data: Span, toServer: boolean): boolean => recogniseStream(data, 0, toServer) > 0;

export const SNORT_RECOGNITION: Recognition = {
  tcpPorts: protocolsByPort(({ ports }) => ports?.tcp),
  recogniseStream,
  recogniseDatagram,
  opensProtocol,
};
