/** SSH: the banner, each packet of the key exchange, and the first few encrypted segments. */
import { i32be } from "../../capture/bytes.js";
import { LOST, MAX_PDU, type ParserPair, type Stream, type StreamParser } from "../../capture/parsing.js";
import { latin1 } from "../../capture/span.js";
import { firstLine, textOf } from "../common/lines.js";
import type { ParserContext } from "../policy.js";
import { SshSession, type SshSide } from "./fields.js";
import { Offer } from "./offer.js";

const KEY_EXCHANGE = 20;
const NEW_KEYS = 21;
/** A packet's header and a cookie come first. */
const OFFER_START = 6 + 16;
/** Attacks on the login show in the first of them, so Snort looks at this many. */
const ENCRYPTED_SEGMENTS = 25;

class SshParser implements StreamParser {
  #phase: "banner" | "exchange" | "encrypted" = "banner";
  readonly #session: { encryptedSegments: number };
  readonly #fields: SshSession | undefined;

  constructor(session: { encryptedSegments: number }, fields: SshSession | undefined) {
    this.#session = session;
    this.#fields = fields;
  }

  take(stream: Stream): number {
    if (this.#phase === "banner") return this.#takeBanner(stream);
    if (this.#phase === "exchange") return this.#takePacket(stream);
    if (++this.#session.encryptedSegments >= ENCRYPTED_SEGMENTS) stream.connection.goDark();
    return stream.deliver(stream.data.length);
  }

  skip(): boolean {
    return this.#phase === "encrypted";
  }

  #takeBanner(stream: Stream): number {
    const length = firstLine(stream);
    if (length === 0) return stream.wait();
    const banner = textOf(stream, length);
    // Version 1 frames its packets differently, and nearly all of them are encrypted.
    if (banner.startsWith("SSH-")) this.#phase = /^SSH-1\.(?!99)/.test(banner) ? "encrypted" : "exchange";
    const [, version, software] = /^SSH-([^-]{1,255})-([^ \r\n]{0,255})/.exec(banner) ?? [];
    return stream.deliver(length, version === undefined ? undefined : this.#learn(stream, { version, software }));
  }

  #takePacket(stream: Stream): number {
    const { bytes, start, length } = stream.data;
    if (length < 6) return 0;
    const size = 4 + i32be(bytes, start);
    if (size < 6 || size > 2 * MAX_PDU) return LOST;
    if (size > length) return stream.waitFor(size);
    if (bytes[start + 5] === NEW_KEYS) this.#phase = "encrypted";
    if (bytes[start + 5] !== KEY_EXCHANGE || !this.#fields) return stream.deliver(size);
    const offer = new Offer(latin1(bytes, start + OFFER_START, start + size), stream.toServer);
    return stream.deliver(size, this.#learn(stream, { offer }));
  }

  #learn({ toServer }: Stream, facts: SshSide): SshSession | undefined {
    const fields = this.#fields;
    if (!fields) return undefined;
    Object.assign(toServer ? fields.client : fields.server, facts);
    fields.revision++;
    return fields;
  }
}

export function sshParsers({ policy }: ParserContext): ParserPair {
  const fields = policy.readsFields ? new SshSession() : undefined;
  const session = { encryptedSegments: 0 };
  return { toServer: new SshParser(session, fields), toClient: new SshParser(session, fields) };
}
