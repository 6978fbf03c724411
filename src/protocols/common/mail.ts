/** SMTP, POP3 and IMAP: a PDU for each line of talk, and one for each part of a message, decoded as its file data. */

import { RESTARTED, type Stream, type StreamParser } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { FileSender } from "../file/piece.js";
import { firstLine, TlsUpgrade, textOf } from "./lines.js";
import { MimeWalker } from "./mime.js";

/** What follows a line: a message that ends with a lone dot, one of so many bytes, or (0) just another line. */
export type Announce = (line: string) => number;
export const UNTIL_DOT = Number.POSITIVE_INFINITY;

export class MailParser implements StreamParser {
  readonly #files = new FileSender();
  readonly #upgrade = new TlsUpgrade();
  #walker: MimeWalker | undefined;
  #remaining = 0;
  readonly #announce: Announce;

  constructor(announce: Announce) {
    this.#announce = announce;
  }

  take(stream: Stream): number {
    if (this.#walker) return this.#takeMessage(stream, this.#walker);
    if (this.#upgrade.begins(stream)) return RESTARTED;
    const length = firstLine(stream);
    if (length === 0) return stream.wait();
    const line = textOf(stream, length);
    if (stream.toServer) this.#upgrade.note(line);
    this.#remaining = this.#announce(line);
    if (this.#remaining > 0) this.#walker = new MimeWalker(this.#remaining === UNTIL_DOT);
    return stream.deliver(length);
  }

  flush(stream: Stream): void {
    const { data } = stream;
    if (stream.hasUndelivered)
      this.#send(stream, data.length, this.#walker?.contentOf(data, data.end), this.#walker?.fileName);
  }

  #takeMessage(stream: Stream, walker: MimeWalker): number {
    const { bytes, start, length } = stream.data;
    const data = new Span(bytes, start, start + Math.min(length, this.#remaining));
    const piece = walker.next(data) ?? (data.length < this.#remaining ? undefined : walker.rest(data));
    if (!piece) return 0;
    this.#send(stream, piece.length, piece.content, piece.fileName);
    this.#remaining -= piece.taken;
    if (piece.isLast || this.#remaining === 0) this.#walker = undefined;
    return piece.taken;
  }

  #send(stream: Stream, length: number, content: Span | undefined, fileName: string | undefined): void {
    this.#files.attach(stream.draft(length), content, fileName);
    stream.send();
  }
}
