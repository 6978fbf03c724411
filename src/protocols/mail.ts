/** SMTP, POP3 and IMAP: a PDU for each line of talk, and one for each part of a message, decoded as its file data. */
import { Span } from "../capture/span.js";
import { firstLine, TlsUpgrade, textOf } from "./lines.js";
import { MimeWalker } from "./mime.js";
import { type ParserPair, RESTARTED, type Stream, type StreamParser } from "./parser.js";

/** What follows a line: a message that ends with a lone dot, one of so many bytes, or (0) just another line. */
type Announce = (line: string) => number;
const UNTIL_DOT = Number.POSITIVE_INFINITY;

class MailParser implements StreamParser {
  private readonly upgrade = new TlsUpgrade();
  private walker: MimeWalker | undefined;
  private remaining = 0;

  constructor(private readonly announce: Announce) {}

  take(stream: Stream): number {
    if (this.walker) return this.takeMessage(stream, this.walker);
    if (this.upgrade.begins(stream)) return RESTARTED;
    const length = firstLine(stream);
    if (length === 0) return stream.wait();
    const line = textOf(stream, length);
    if (stream.toServer) this.upgrade.note(line);
    this.remaining = this.announce(line);
    if (this.remaining > 0) this.walker = new MimeWalker(this.remaining === UNTIL_DOT);
    return stream.deliver(length);
  }

  flush(stream: Stream): void {
    const { data } = stream;
    if (stream.hasUndelivered) send(stream, data.length, this.walker?.contentOf(data, data.end), this.walker?.fileName);
  }

  private takeMessage(stream: Stream, walker: MimeWalker): number {
    const { bytes, start, length } = stream.data;
    const data = new Span(bytes, start, start + Math.min(length, this.remaining));
    const piece = walker.next(data) ?? (data.length < this.remaining ? undefined : walker.rest(data));
    if (!piece) return 0;
    send(stream, piece.length, piece.content, piece.fileName);
    this.remaining -= piece.taken;
    if (piece.isLast || this.remaining === 0) this.walker = undefined;
    return piece.taken;
  }
}

function send(stream: Stream, length: number, content: Span | undefined, fileName: string | undefined): void {
  const pdu = stream.draft(length);
  pdu.fileData = content;
  pdu.fileName = fileName;
  stream.send();
}

const linesOnly: Announce = () => 0;

export function smtpParsers(): ParserPair {
  const announce: Announce = (line) =>
    /^\s*data\s*$/i.test(line) ? UNTIL_DOT : Number(/^\s*bdat +(\d{1,9})\b/i.exec(line)?.[1] ?? 0);
  return { toServer: new MailParser(announce), toClient: new MailParser(linesOnly) };
}

const MAX_PIPELINED_COMMANDS = 1000;

export function pop3Parsers(): ParserPair {
  /** For each command not yet answered, whether it asks for a message. */
  const asked: boolean[] = [];
  const command: Announce = (line) => {
    if (asked.push(/^\s*(retr|top)\s/i.test(line)) > MAX_PIPELINED_COMMANDS) asked.shift();
    return 0;
  };
  const reply: Announce = (line) => (/^[+-]/.test(line) && asked.shift() && /^\+ok/i.test(line) ? UNTIL_DOT : 0);
  return { toServer: new MailParser(command), toClient: new MailParser(reply) };
}

export function imapParsers(): ParserPair {
  const literalAfter =
    (opening: RegExp): Announce =>
    (line) =>
      opening.test(line) ? Number(/\{(\d{1,9})\+?\}\r?\n$/.exec(line)?.[1] ?? 0) : 0;
  return {
    toServer: new MailParser(literalAfter(/^\S+ append /i)),
    toClient: new MailParser(literalAfter(/^\* \d+ fetch |^ /i)),
  };
}
