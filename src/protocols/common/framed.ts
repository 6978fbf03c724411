/** Protocols whose messages start with their length. */

import { LOST, MAX_PDU, OVERLAP, type Stream, type StreamParser } from "../../capture/parsing.js";
import type { Span } from "../../capture/span.js";

/** Room for any 16-bit length with its header, and for an SMB read or write of 64 KiB. */
const MAX_MESSAGE = 65 * 1024;

export abstract class FramedParser implements StreamParser {
  /** What is left of a message that was too long for one PDU. */
  #remaining = 0;

  /** The size of the message at the front, header included: 0 if it cannot be told yet, or `LOST`. */
  protected abstract sizeOf(data: Span): number;

  /** Delivers a message, or the start of one that is too long. */
  protected deliver(stream: Stream, size: number): void {
    stream.deliver(size);
  }

  take(stream: Stream): number {
    const size = this.#remaining || this.sizeOf(stream.data);
    if (size === LOST) return LOST;
    if (size === 0) return stream.data.length < MAX_PDU ? 0 : LOST;
    const length = Math.min(size, MAX_MESSAGE);
    if (length > stream.data.length) return stream.waitFor(length);
    if (this.#remaining > 0) stream.deliver(length);
    else this.deliver(stream, length);
    const taken = length < size ? length - OVERLAP : length;
    this.#remaining = size - taken;
    return taken;
  }
}
