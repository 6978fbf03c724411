/** SSL and TLS: a PDU for each record, until both sides send application data. */
import { u16be } from "../../capture/bytes.js";
import { LOST, type ParserPair, type Stream } from "../../capture/parsing.js";
import type { Span } from "../../capture/span.js";
import { FramedParser } from "../common/framed.js";
import type { ParserContext } from "../policy.js";
import { MessageKind } from "../records.generated.js";
import { Handshake } from "./handshake.js";
import { TlsSession, TlsState, TlsVersion } from "./session.js";

const RecordType = { changeCipher: 20, handshake: 22, application: 23, heartbeat: 24 } as const;
const HEADER = 5;
const HELLO = TlsState.client_hello | TlsState.server_hello;

const HANDSHAKE_STATES: Record<number, number> = {
  1: TlsState.client_hello,
  2: TlsState.server_hello,
  12: TlsState.server_keyx,
  16: TlsState.client_keyx,
};
const SSLV2_STATES: Record<number, number> = {
  1: TlsState.client_hello,
  2: TlsState.client_keyx,
  4: TlsState.server_hello,
};
/** By minor version. TLS 1.3 calls itself 1.2 on the wire. */
const VERSIONS = [TlsVersion.sslv3, TlsVersion["tls1.0"], TlsVersion["tls1.1"], TlsVersion["tls1.2"]];

const isRecord = (type: number): boolean => type >= RecordType.changeCipher && type <= RecordType.heartbeat;

class TlsParser extends FramedParser {
  #enciphered = false;
  #sendsData = false;
  readonly #session: TlsSession;
  readonly #handshake: Handshake | undefined;

  constructor(session: TlsSession, handshake: Handshake | undefined) {
    super();
    this.#session = session;
    this.#handshake = handshake;
  }

  protected sizeOf({ bytes, start, length }: Span): number {
    if (isRecord(bytes[start])) return length < HEADER ? 0 : HEADER + u16be(bytes, start + 3);
    if (bytes[start] < 0x80) return LOST;
    return length < 2 ? 0 : 2 + (u16be(bytes, start) & 0x7fff);
  }

  protected override deliver(stream: Stream, size: number): void {
    const session = this.#session;
    const { bytes, start } = stream.data;
    session.states = 0;
    session.kind = MessageKind.Unchanged;
    if (isRecord(bytes[start])) this.#readRecord(bytes, start, start + size);
    else {
      session.states = (size > 2 && SSLV2_STATES[bytes[start + 2]]) || TlsState.unknown;
      session.versions |= TlsVersion.sslv2;
      if (this.#handshake) this.#handshake.speaksSsl2 = true;
    }
    if (session.states !== 0) session.kind = MessageKind.Fields;
    if (session.kind === MessageKind.Fields) session.revision++;
    stream.deliver(size, session);
    if (session.sidesSendingData === 2) stream.connection.goDark();
  }

  flush(stream: Stream): void {
    if (stream.hasUndelivered) this.deliver(stream, stream.data.length);
  }

  close(): void {
    this.#handshake?.close();
  }

  #readVersion(bytes: Uint8Array, at: number, end: number): void {
    if (at + 2 <= end && bytes[at] === 3) this.#session.versions |= VERSIONS[bytes[at + 1]] ?? 0;
  }

  #readRecord(bytes: Uint8Array, start: number, end: number): void {
    const session = this.#session;
    const type = bytes[start];
    this.#readVersion(bytes, start + 1, end);
    if (type === RecordType.changeCipher) this.#enciphered = true;
    if (type === RecordType.application && !this.#sendsData) {
      this.#sendsData = true;
      session.sidesSendingData++;
    }
    if (type !== RecordType.handshake || this.#enciphered) return;
    if (this.#handshake?.add(bytes, Math.min(start + HEADER, end), end)) session.kind = MessageKind.Fields;
    for (let at = start + HEADER; at + 4 <= end; at += 4 + ((bytes[at + 1] << 16) | u16be(bytes, at + 2))) {
      const state = HANDSHAKE_STATES[bytes[at]] ?? 0;
      session.states |= state;
      if (state & HELLO) this.#readVersion(bytes, at + 4, end);
    }
  }
}

export function tlsParsers(context: ParserContext): ParserPair {
  const { readsFields } = context.policy;
  const client = readsFields ? new Handshake(context) : undefined;
  const server = readsFields ? new Handshake(context) : undefined;
  const session = new TlsSession(client, server);
  return { toServer: new TlsParser(session, client), toClient: new TlsParser(session, server) };
}
