/** Protocols that talk in lines. */
import { indexOf, LF, startsWith } from "../../capture/bytes.js";
import type { Stream } from "../../capture/parsing.js";
import { latin1 } from "../../capture/span.js";

/** The length of the first line with its line break, or 0 if it is not complete. */
export function firstLine({ data, seen }: Stream): number {
  const end = indexOf(data.bytes, LF, data.start + seen, data.end);
  return end < 0 ? 0 : end + 1 - data.start;
}

/** The length of all complete lines. */
export function allLines({ data, seen }: Stream): number {
  for (let at = data.end - 1; at >= data.start + seen; at--) if (data.bytes[at] === LF) return at + 1 - data.start;
  return 0;
}

/** The first `length` bytes, for the parser's own reading. */
export const textOf = ({ data }: Stream, length: number): string => latin1(data.bytes, data.start, data.start + length);

/** Follows a client's request to go over to TLS. Only a handshake that follows one changes the protocol. */
export class TlsUpgrade {
  #requested = false;

  note(command: string): void {
    this.#requested = /^(\S+ )?(starttls|stls)\s*$|^auth (tls|ssl)/i.test(command);
  }

  /** If true, the stream has a new parser and the old one must return `RESTARTED`. */
  begins(stream: Stream): boolean {
    const { bytes, start, end } = stream.data;
    if (!this.#requested || !startsWith(bytes, start, end, "\x16\x03")) return false;
    stream.connection.changeProtocol();
    return true;
  }
}
