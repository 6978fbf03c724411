/** SSH: the banner, each packet of the key exchange, and the first few encrypted segments. */
import { i32be } from "../bytes.js";
import { firstLine, textOf } from "./lines.js";
import { LOST, MAX_PDU, type ParserPair, type Stream, type StreamParser } from "./parser.js";

const NEW_KEYS = 21;
/** Attacks on the login show in the first of them, so Snort looks at this many. */
const ENCRYPTED_SEGMENTS = 25;

class SshParser implements StreamParser {
  private phase: "banner" | "exchange" | "encrypted" = "banner";

  constructor(private readonly session: { encryptedSegments: number }) {}

  take(stream: Stream): number {
    if (this.phase === "banner") return this.takeBanner(stream);
    if (this.phase === "exchange") return this.takePacket(stream);
    if (++this.session.encryptedSegments >= ENCRYPTED_SEGMENTS) stream.connection.goDark();
    return stream.deliver(stream.data.length);
  }

  skip(): boolean {
    return this.phase === "encrypted";
  }

  private takeBanner(stream: Stream): number {
    const length = firstLine(stream);
    if (length === 0) return stream.wait();
    const banner = textOf(stream, length);
    // Version 1 frames its packets differently, and nearly all of them are encrypted.
    if (banner.startsWith("SSH-")) this.phase = /^SSH-1\.(?!99)/.test(banner) ? "encrypted" : "exchange";
    return stream.deliver(length);
  }

  private takePacket(stream: Stream): number {
    const { bytes, start, length } = stream.data;
    if (length < 6) return 0;
    const size = 4 + i32be(bytes, start);
    if (size < 6 || size > 2 * MAX_PDU) return LOST;
    if (size > length) return 0;
    if (bytes[start + 5] === NEW_KEYS) this.phase = "encrypted";
    return stream.deliver(size);
  }
}

export function sshParsers(): ParserPair {
  const session = { encryptedSegments: 0 };
  return { toServer: new SshParser(session), toClient: new SshParser(session) };
}
