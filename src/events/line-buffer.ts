// Gathers output as UTF-8. What many lines have in common is encoded once and copied in, which makes no garbage.
import { writeLatin1 } from "../capture/span.js";

/** The most bytes that one unit of a string can take. */
const WIDEST = 3;

export class LineBuffer {
  length = 0;
  #bytes = Buffer.alloc(0);

  text(text: string): void {
    this.#reserve(WIDEST * text.length);
    this.length += this.#bytes.write(text, this.length);
  }

  /** Quicker, for text that is known to be ASCII. */
  ascii(text: string): void {
    this.#reserve(text.length);
    writeLatin1(text, this.#bytes, this.length);
    this.length += text.length;
  }

  encoded(piece: Uint8Array): void {
    this.#reserve(piece.length);
    this.#bytes.set(piece, this.length);
    this.length += piece.length;
  }

  /** Empties the buffer. The bytes hold until more are written. */
  take(): Buffer {
    const taken = this.#bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }

  #reserve(more: number): void {
    if (this.length + more <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + more));
    this.#bytes.copy(larger, 0, 0, this.length);
    this.#bytes = larger;
  }
}
