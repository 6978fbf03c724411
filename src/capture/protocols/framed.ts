/** Protocols whose messages start with their length. */
import { u16be } from "../bytes.js";
import type { Span } from "../span.js";
import { LOST, MAX_PDU, type ParserPair, type Stream, type StreamParser } from "./parser.js";

export abstract class FramedParser implements StreamParser {
  /** What is left of a message that was too long for one PDU. */
  private remaining = 0;

  /** The size of the message at the front, header included: 0 if it cannot be told yet, or `LOST`. */
  protected abstract sizeOf(data: Span): number;

  /** Delivers a whole message. */
  protected deliver(stream: Stream, size: number): void {
    stream.deliver(size);
  }

  take(stream: Stream): number {
    const size = this.remaining || this.sizeOf(stream.data);
    if (size === LOST) return LOST;
    if (size === 0) return stream.data.length < MAX_PDU ? 0 : LOST;
    if (size > stream.data.length || size > 2 * MAX_PDU) {
      // A message is kept whole up to twice the usual size, which covers every 16-bit length.
      const taken = size > 2 * MAX_PDU ? stream.wait() : 0;
      if (taken > 0) this.remaining = size - taken;
      return taken;
    }
    if (this.remaining > 0) stream.deliver(size);
    else this.deliver(stream, size);
    this.remaining = 0;
    return size;
  }
}

class DnsParser extends FramedParser {
  protected sizeOf({ bytes, start, length }: Span): number {
    return length < 2 ? 0 : 2 + u16be(bytes, start);
  }
}

export const dnsParsers = (): ParserPair => ({ toServer: new DnsParser(), toClient: new DnsParser() });
