/** SSH: the banner, each packet of the key exchange, and the first few encrypted segments. */
import { createHash } from "node:crypto";
import { i32be } from "../capture/bytes.js";
import { Cursor } from "./cursor.js";
import { firstLine, textOf } from "./lines.js";
import type { SshSession, SshSide } from "./messages.js";
import { LOST, MAX_PDU, type ParserPair, type Resources, type Stream, type StreamParser } from "./parser.js";

const KEY_EXCHANGE = 20;
const NEW_KEYS = 21;
/** Attacks on the login show in the first of them, so Snort looks at this many. */
const ENCRYPTED_SEGMENTS = 25;

class SshParser implements StreamParser {
  private phase: "banner" | "exchange" | "encrypted" = "banner";

  constructor(
    private readonly session: { encryptedSegments: number },
    private readonly fields: SshSession | undefined,
  ) {}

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
    const [, version, software] = /^SSH-([^-]{1,255})-([^ \r\n]{0,255})/.exec(banner) ?? [];
    return stream.deliver(length, version === undefined ? undefined : this.learn(stream, { version, software }));
  }

  private takePacket(stream: Stream): number {
    const { bytes, start, length } = stream.data;
    if (length < 6) return 0;
    const size = 4 + i32be(bytes, start);
    if (size < 6 || size > 2 * MAX_PDU) return LOST;
    if (size > length) return 0;
    if (bytes[start + 5] === NEW_KEYS) this.phase = "encrypted";
    if (bytes[start + 5] !== KEY_EXCHANGE || !this.fields) return stream.deliver(size);
    // After a cookie come lists of algorithms: for the exchange, for host keys, then three kinds for each direction.
    const offer = new Cursor({ bytes, start, end: start + size }).skip(6 + 16);
    const lists = Array.from({ length: 8 }, () => offer.field(4));
    const algorithms = (stream.toServer ? [0, 2, 4, 6] : [0, 3, 5, 7]).map((index) => lists[index]).join(";");
    const hassh = createHash("md5").update(algorithms, "latin1").digest("hex");
    return stream.deliver(size, this.learn(stream, { algorithms, hassh }));
  }

  private learn({ toServer }: Stream, facts: SshSide): SshSession | undefined {
    if (this.fields) Object.assign(toServer ? this.fields.client : this.fields.server, facts);
    return this.fields;
  }
}

export function sshParsers({ forSuricata }: Resources): ParserPair {
  const fields = forSuricata ? ({ protocol: "ssh", client: {}, server: {} } as const) : undefined;
  const session = { encryptedSegments: 0 };
  return { toServer: new SshParser(session, fields), toClient: new SshParser(session, fields) };
}
