/** Cuts one direction of an HTTP/1 connection into heads, bodies and trailers. */
import {
  beforeLineBreak,
  CR,
  endOfHead,
  hexValue,
  indexOf,
  isBlank,
  isWhitespace,
  LF,
  startsWith,
  TAB,
} from "../bytes.js";
import { Loss } from "../losses.js";
import { firstLine } from "../protocols/lines.js";
import { LOST, MAX_PDU, type ParserPair, type Resources, type Stream, type StreamParser } from "../protocols/parser.js";
import { opensHttp } from "../protocols/recognise.js";
import { NO_BYTES, Span } from "../span.js";
import { Body } from "./body.js";
import { Fields } from "./fields.js";
import { canStartMessage, endsWithVersion, Head, statusCodeOffset } from "./head.js";
import { encodingField, endOfLooseHead, junkBeforeStatus } from "./lenient.js";
import { Pipeline } from "./pipeline.js";
import { Section } from "./section.js";

const MAX_HEAD = 2 * MAX_PDU;
const UNTIL_CLOSE = Number.POSITIVE_INFINITY;
/** Snort takes a `Content-Length` only if it is clean and its repeats agree. Suricata takes its first number. */
const AGREED_LENGTH = /^(\d{1,15})(?:, ?\1)*$/;
const FIRST_LENGTH = /^\D*0*(\d{1,15})(?!\d)/;

/** The message whose head has been delivered. */
interface OpenMessage {
  head: Head;
  request: Head | undefined;
  body: Body | undefined;
  /** "content" is a whole body, "chunk" one chunk of it. */
  expects: "content" | "chunk size" | "chunk" | "trailer";
  remaining: number;
  /** That this is a body at all is a guess, which a segment that starts a message ends. */
  isGuess: boolean;
}

class HttpParser implements StreamParser {
  private message: OpenMessage | undefined = undefined;
  /** Of the next head's start line, once that is complete and sound. */
  private lineLength = 0;
  /** The last response, if its status or its request says that it has no body. */
  private bodiless: Pick<OpenMessage, "head" | "request"> | undefined = undefined;

  constructor(
    private readonly isRequest: boolean,
    private readonly pipeline: Pipeline,
    private readonly resources: Resources,
  ) {}

  take(stream: Stream): number {
    const { message } = this;
    if (!message) return this.takeHead(stream);
    if (message.isGuess && this.resumesAt(stream.data.bytes, stream.data.start, stream.data.end)) {
      this.endMessage(stream);
      return this.takeHead(stream);
    }
    if (message.expects === "chunk size") return this.takeChunkSize(stream, message);
    if (message.expects === "trailer") return this.takeTrailer(stream, message);
    const length = Math.min(stream.data.length, message.remaining) | 0;
    message.body ??= new Body(stream, message.head, message.request, this.resources);
    message.body.add(length, message.expects === "content" && length === message.remaining);
    this.advance(stream, message, length);
    return length;
  }

  flush(stream: Stream): void {
    this.message?.body?.flush();
    if (!stream.hasUndelivered) return;
    const { length } = stream.data;
    if (this.lineLength > 0) this.deliverHead(stream, length);
    else if (this.message?.expects === "trailer") this.deliverTrailer(stream, this.message, length);
    else stream.deliver(length);
  }

  close(stream: Stream): void {
    this.endMessage(stream);
    this.lineLength = 0;
    this.bodiless = undefined;
    if (!this.isRequest) this.pipeline.clear();
  }

  skip(stream: Stream, count: number): boolean {
    const { message } = this;
    if (!message || count > message.remaining) return false;
    message.body?.close();
    this.advance(stream, message, count);
    return true;
  }

  resumesAt(bytes: Uint8Array, start: number, end: number): boolean {
    return opensHttp(bytes, start, end, this.isRequest);
  }

  private takeHead(stream: Stream): number {
    const { bytes, start, end, length } = stream.data;
    const isLenient = this.resources.forSuricata;
    if (this.lineLength === 0) {
      if (isWhitespace(bytes[start])) return 1;
      if (!canStartMessage(stream.data, this.isRequest)) return this.takeHeadless(stream);
      const lineLength = firstLine(stream);
      if (lineLength === 0) return length < MAX_HEAD ? 0 : this.giveUpLongHead(stream);
      const line = new Span(bytes, start, beforeLineBreak(bytes, start, start + lineLength));
      const isSound = this.isRequest ? endsWithVersion(line) : isLenient || statusCodeOffset(line) >= 0;
      // HTTP/0.9 has neither version nor headers. Suricata takes any request line, and whatever follows it for headers.
      if (!isSound && !isLenient && !startsWith(bytes, start, line.end, "GET ")) return LOST;
      this.lineLength = lineLength;
      if (!isSound && !(isLenient && lineLength < length)) return this.beginMessage(stream, lineLength);
    }
    const from = start + Math.max(this.lineLength, stream.seen);
    const headEnd = (this.isRequest ? endOfHead : endOfLooseHead)(bytes, start, from, end);
    if (headEnd >= 0) return this.beginMessage(stream, headEnd - start);
    return length < MAX_HEAD ? 0 : this.giveUpLongHead(stream);
  }

  /** The answer to an HTTP/0.9 request is all body. To Suricata, so is whatever a server sends in place of a head. */
  private takeHeadless(stream: Stream): number {
    const request = this.pipeline.oldest;
    const isGuess = !request || request.version !== undefined;
    if (this.isRequest || (isGuess && !this.resources.forSuricata)) return LOST;
    const junk = isGuess ? junkBeforeStatus(stream.data) : 0;
    if (junk > 0) return stream.deliver(junk);
    const owner = this.bodiless ?? (request && { head: new Head(NO_BYTES, 0, false), request });
    this.bodiless = undefined;
    if (owner) this.expectBody(owner.head, owner.request, UNTIL_CLOSE, isGuess);
    return this.message ? this.take(stream) : LOST;
  }

  private giveUpLongHead(stream: Stream): number {
    this.resources.losses.add(Loss.longHead);
    if (this.isRequest) this.lineLength ||= stream.data.length;
    if (this.lineLength > 0) this.deliverHead(stream, stream.data.length);
    return LOST;
  }

  private deliverHead(stream: Stream, length: number): Head {
    const { bytes, start } = stream.data;
    const head = new Head(bytes.slice(start, start + length), this.lineLength, this.isRequest);
    sendWithoutPayload(stream, length, new Section("head", head, this.isRequest ? head : this.pipeline.oldest));
    return head;
  }

  private beginMessage(stream: Stream, length: number): number {
    const head = this.deliverHead(stream, length);
    this.lineLength = 0;
    this.bodiless = undefined;
    if (this.isRequest) {
      this.pipeline.add(head);
      this.expectBody(head, head, 0);
      return length;
    }
    const request = this.pipeline.oldest;
    const status = Number(head.statusCode?.toString());
    const isInterim = status >= 100 && status < 200;
    if (!isInterim) this.pipeline.answer();
    if (status === 101 && !(this.resources.forSuricata && head.announcesBody)) stream.connection.changeProtocol("http");
    else if (status >= 200 && status < 300 && request?.hasMethod("CONNECT")) stream.connection.changeProtocol();
    else if (!isInterim && status !== 204 && status !== 304 && !request?.hasMethod("HEAD")) {
      this.expectBody(head, request, UNTIL_CLOSE);
    } else if (this.resources.forSuricata) this.bodiless = { head, request };
    return length;
  }

  private expectBody(head: Head, request: Head | undefined, lengthIfUnstated: number, isGuess = false): void {
    const encoding = encodingField(head, "transfer-encoding");
    const isChunked = this.resources.forSuricata ? encoding.includes("chunked") : encoding.endsWith("chunked");
    const stated = (this.resources.forSuricata ? FIRST_LENGTH : AGREED_LENGTH).exec(head.fields.text("content-length"));
    const remaining = isChunked ? 0 : stated ? Number(stated[1]) : lengthIfUnstated;
    if (!isChunked && remaining === 0) return;
    this.message = {
      head,
      request,
      body: undefined,
      expects: isChunked ? "chunk size" : "content",
      remaining,
      isGuess,
    };
    this.resources.pool.bytesInUse += head.bytes.length;
  }

  private advance(stream: Stream, message: OpenMessage, count: number): void {
    message.remaining -= count;
    if (message.remaining > 0) return;
    if (message.expects === "chunk") message.expects = "chunk size";
    else this.endMessage(stream);
  }

  private endMessage(stream: Stream): void {
    const { message } = this;
    if (!message) return;
    this.message = undefined;
    if (message.body) message.body.close();
    // Suricata's `absent` holds of a body that was announced and never came.
    else if (this.resources.forSuricata)
      sendWithoutPayload(stream, 0, new Section("body", message.head, message.request));
    this.resources.pool.bytesInUse -= message.head.bytes.length;
  }

  private takeChunkSize(stream: Stream, message: OpenMessage): number {
    const { bytes, start, end, length } = stream.data;
    const isLenient = this.resources.forSuricata;
    if (isWhitespace(bytes[start]) || (isLenient && bytes[start] > TAB && bytes[start] < CR)) return 1;
    const lineEnd = indexOf(bytes, LF, start + stream.seen, end);
    if (lineEnd < 0 && hexValue(bytes[start]) >= 0 && length < MAX_PDU) return 0;
    const size = lineEnd < 0 ? -1 : chunkSize(bytes, start, isLenient ? lineEnd : start);
    if (size < 0) {
      // Clients differ on what to make of broken chunking, so all that follows is taken for body.
      this.resources.losses.add(Loss.brokenChunks);
      message.expects = "content";
      message.remaining = UNTIL_CLOSE;
      message.isGuess = isLenient;
      return this.take(stream);
    }
    message.expects = size > 0 ? "chunk" : "trailer";
    message.remaining = size;
    if (size === 0) message.body?.close();
    return lineEnd + 1 - start;
  }

  private takeTrailer(stream: Stream, message: OpenMessage): number {
    const { bytes, start, end, length } = stream.data;
    if (bytes[start] === CR) return 1;
    const trailerEnd = bytes[start] === LF ? start + 1 : endOfHead(bytes, start, start + stream.seen, end);
    if (trailerEnd < 0) return length < MAX_HEAD ? 0 : LOST;
    if (trailerEnd > start + 1) this.deliverTrailer(stream, message, trailerEnd - start);
    this.endMessage(stream);
    return trailerEnd - start;
  }

  private deliverTrailer(stream: Stream, { head, request }: OpenMessage, length: number): void {
    const { bytes, start } = stream.data;
    head.trailer = new Fields(bytes.slice(start, start + length), 0, length, "cookie");
    sendWithoutPayload(stream, length, new Section("trailer", head, request));
  }
}

/** Snort shows heads and trailers to rules through their own buffers alone. */
function sendWithoutPayload(stream: Stream, length: number, section: Section): void {
  const pdu = stream.draft(length);
  pdu.payload.end = pdu.payload.start;
  pdu.message = section;
  stream.send();
}

/** Any more, and the line is likelier to be content than a size. */
const MAX_JUNK_AFTER_SIZE = 4;

/** The size on a complete chunk line, or -1. A few bytes before `junkEnd` may be anything. */
function chunkSize(bytes: Uint8Array, start: number, junkEnd: number): number {
  let size = 0;
  let at = start;
  for (; hexValue(bytes[at]) >= 0; at++) size = size * 16 + hexValue(bytes[at]);
  const endsWell = bytes[at] === CR || bytes[at] === LF || bytes[at] === 0x3b || isBlank(bytes[at]);
  const isJunk = at < junkEnd && junkEnd - at <= MAX_JUNK_AFTER_SIZE;
  return at > start && (endsWell || isJunk) && size <= 0xffffffff ? size : -1;
}

export function httpParsers(resources: Resources): ParserPair {
  const pipeline = new Pipeline(resources);
  return { toServer: new HttpParser(true, pipeline, resources), toClient: new HttpParser(false, pipeline, resources) };
}
