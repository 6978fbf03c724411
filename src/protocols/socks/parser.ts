/** SOCKS 4 and 5: gets past the handshake, so that the protocol inside can be recognised. */
import { indexOf } from "../../capture/bytes.js";
import { LOST, type ParserPair, type Stream } from "../../capture/parsing.js";
import type { Span } from "../../capture/span.js";
import { FramedParser } from "../common/framed.js";

const V4_HEADER = 8;
const MAX_V4_REQUEST = 600;
const PASSWORD_EXCHANGE = 1;

/** Whether these bytes are one whole opening message of a client. */
export function isSocksGreeting(bytes: Uint8Array, start: number, end: number): boolean {
  if (bytes[start] === 4)
    return (bytes[start + 1] === 1 || bytes[start + 1] === 2) && v4RequestSize(bytes, start, end) === end - start;
  const isKnownMethod = (method: number): boolean => method <= 9 || method >= 0x80;
  const count = bytes[start + 1];
  return (
    bytes[start] === 5 && count > 0 && end - start === 2 + count && bytes.subarray(start + 2, end).every(isKnownMethod)
  );
}

/** A user name follows the header; and a host name after that, if the address is 0.0.0.x. */
function v4RequestSize(bytes: Uint8Array, start: number, end: number): number {
  const limit = Math.min(end, start + MAX_V4_REQUEST);
  let last = indexOf(bytes, 0, start + V4_HEADER, limit);
  if (last >= 0 && (bytes[start + 4] | bytes[start + 5] | bytes[start + 6]) === 0)
    last = indexOf(bytes, 0, last + 1, limit);
  return last < 0 ? 0 : last + 1 - start;
}

/** Of a version 5 request or reply, by the type of its address. */
function addressedSize({ bytes, start, length }: Span): number {
  if (length < 5) return 0;
  const type = bytes[start + 3];
  return type === 1 ? 10 : type === 4 ? 22 : type === 3 ? 7 + bytes[start + 4] : LOST;
}

class ClientParser extends FramedParser {
  #phase: "greeting" | "request" | "done" = "greeting";

  override take(stream: Stream): number {
    // A client may go on without waiting for the reply that changes the protocol.
    return this.#phase === "done" ? stream.wait() : super.take(stream);
  }

  protected sizeOf(data: Span): number {
    const { bytes, start, end, length } = data;
    if (length < 2) return 0;
    if (bytes[start] === 4) return v4RequestSize(bytes, start, end);
    if (bytes[start] === 5) return this.#phase === "greeting" ? 2 + bytes[start + 1] : addressedSize(data);
    if (bytes[start] !== PASSWORD_EXCHANGE) return LOST;
    const password = 2 + bytes[start + 1];
    return password < length ? password + 1 + bytes[start + password] : 0;
  }

  protected override deliver(stream: Stream, size: number): void {
    const version = stream.data.bytes[stream.data.start];
    if (version !== PASSWORD_EXCHANGE) this.#phase = version === 5 && this.#phase === "greeting" ? "request" : "done";
    stream.deliver(size);
  }
}

class ServerParser extends FramedParser {
  #greeted = false;

  protected sizeOf(data: Span): number {
    const version = data.bytes[data.start];
    if (version === 0) return V4_HEADER;
    if (version === 5 && this.#greeted) return addressedSize(data);
    return version === 5 || version === PASSWORD_EXCHANGE ? 2 : LOST;
  }

  protected override deliver(stream: Stream, size: number): void {
    this.#greeted = true;
    stream.deliver(size);
    if (size > 2) stream.connection.changeProtocol();
  }
}

export const socksParsers = (): ParserPair => ({ toServer: new ClientParser(), toClient: new ServerParser() });
