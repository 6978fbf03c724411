/** Cuts one direction of an HTTP/1 connection into heads, bodies and trailers. */
import { beforeLineBreak, CR, endOfHead, hexValue, indexOf, isWhitespace, LF, startsWith, TAB } from "../bytes.js";
import { Loss } from "../losses.js";
import { firstLine } from "../protocols/lines.js";
import { LOST, MAX_PDU, type ParserPair, type Resources, type Stream, type StreamParser } from "../protocols/parser.js";
import { opensHttp } from "../protocols/recognise.js";
import { NO_BYTES, Span } from "../span.js";
import { Body } from "./body.js";
import { Fields } from "./fields.js";
import { chunkSize, statedLength } from "./framing.js";
import { canStartMessage, Head, statusCodeOffset } from "./head.js";
import { canStartLooseMessage, endOfLooseHead, junkBeforeStatus } from "./lenient.js";
import { Pipeline } from "./pipeline.js";
import { RawMessage } from "./raw-message.js";
import { endsWithVersion, isSpace, isSurelyRequestLine, promisesFields } from "./request-line.js";
import { Section } from "./section.js";
import { isOvertaken, isStray, mayBecomeRequestLine } from "./stray.js";

const MAX_HEAD = 2 * MAX_PDU;
const UNTIL_CLOSE = Number.POSITIVE_INFINITY;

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
  /**
   * For Suricata, the message whose body any stray bytes are: a response that should have none, or a request whose
   * segment goes on past its end.
   */
  private strayOwner: Pick<OpenMessage, "head" | "request"> | undefined = undefined;
  /** From a message's head to its end, if the listener wants it. */
  private raw: RawMessage | undefined = undefined;

  constructor(
    private readonly isRequest: boolean,
    private readonly pipeline: Pipeline,
    private readonly resources: Resources,
  ) {}

  take(stream: Stream): number {
    const { message } = this;
    if (!message) return this.takeHead(stream);
    const { data } = stream;
    const mayBeWithheld = this.mayWithholdBody(message);
    if (mayBeWithheld && mayBecomeRequestLine(stream, message.remaining)) return 0;
    if ((message.isGuess || mayBeWithheld) && this.resumesAt(data.bytes, data.start, data.end)) {
      this.endMessage(stream);
      return this.takeHead(stream);
    }
    if (message.expects === "content" || message.expects === "chunk") return this.takeContent(stream, message);
    const taken =
      message.expects === "trailer" ? this.takeTrailer(stream, message) : this.takeChunkSize(stream, message);
    this.raw?.add(taken);
    return taken;
  }

  flush(stream: Stream): void {
    const { message } = this;
    const { data, hasUndelivered } = stream;
    if (message) this.raw?.add(data.length);
    this.raw?.flush();
    message?.body?.flush();
    if (!hasUndelivered) return;
    const endsInRequestLine = this.isRequest && this.resources.forSuricata && !message && isSurelyRequestLine(data);
    if (this.lineLength > 0 || endsInRequestLine) this.deliverHead(stream, data.length);
    else if (message?.expects === "trailer") this.deliverTrailer(stream, message, data.length);
    else stream.deliver(data.length);
    this.raw?.flush();
  }

  close(stream: Stream): void {
    this.endMessage(stream);
    this.lineLength = 0;
    this.strayOwner = undefined;
    if (!this.isRequest) this.pipeline.clear();
  }

  skip(stream: Stream, count: number): boolean {
    const { message } = this;
    if (!message || count > message.remaining) return false;
    this.raw?.close();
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
      if (isLenient ? isSpace(bytes[start]) : isWhitespace(bytes[start])) {
        // The segment ends here, so what comes next is no overrun.
        if (this.isRequest && length === 1) this.strayOwner = undefined;
        return 1;
      }
      const canStart = isLenient ? canStartLooseMessage : canStartMessage;
      if (!canStart(stream.data, this.isRequest)) return this.takeHeadless(stream);
      if (isLenient && this.isRequest && isOvertaken(stream)) return this.takeDebris(stream);
      const lineLength = firstLine(stream);
      const line = new Span(bytes, start, lineLength === 0 ? end : beforeLineBreak(bytes, start, start + lineLength));
      if (this.isRequest && this.strayOwner && isStray(line, lineLength > 0)) return this.takeHeadless(stream);
      if (lineLength === 0) return length < MAX_HEAD ? 0 : this.giveUpLongHead(stream);
      const isSound = this.isRequest
        ? (isLenient ? promisesFields : endsWithVersion)(line)
        : isLenient || statusCodeOffset(line) >= 0;
      // HTTP/0.9 has neither version nor headers. Suricata takes any request line, and whatever follows it for headers.
      if (!isSound && !isLenient && !startsWith(bytes, start, line.end, "GET ")) return LOST;
      // With neither a token nor a version, a line is a request only as the first of its connection.
      if (!isSound && stream.position > 0 && !canStartMessage(line, true)) return LOST;
      this.lineLength = lineLength;
      if (!isSound && !(isLenient && lineLength < length)) return this.beginMessage(stream, lineLength);
    }
    const from = start + Math.max(this.lineLength, stream.seen);
    const headEnd = (this.isRequest ? endOfHead : endOfLooseHead)(bytes, start, from, end);
    if (headEnd >= 0) return this.beginMessage(stream, headEnd - start);
    return length < MAX_HEAD ? 0 : this.giveUpLongHead(stream);
  }

  /** The answer to an HTTP/0.9 request is all body. To Suricata, so is whatever comes in place of a head. */
  private takeHeadless(stream: Stream): number {
    const request = this.isRequest ? undefined : this.pipeline.oldest;
    const isGuess = !request || request.version !== undefined;
    if (isGuess && !this.resources.forSuricata) return LOST;
    const junk = isGuess && !this.isRequest ? junkBeforeStatus(stream.data) : 0;
    if (junk > 0) return stream.deliver(junk);
    const owner = this.strayOwner ?? (request && { head: new Head(NO_BYTES, 0, false), request });
    this.strayOwner = undefined;
    if (!owner) return LOST;
    this.openRaw(stream, owner.head, owner.request);
    const stated = this.isRequest ? undefined : statedLength(owner.head, this.resources.forSuricata);
    this.expectBody(owner.head, owner.request, stated ?? UNTIL_CLOSE, isGuess);
    return this.message ? this.take(stream) : LOST;
  }

  /** The bytes that were waiting for a line's end go as they are. */
  private takeDebris(stream: Stream): number {
    this.resources.losses.add(Loss.lostProtocol);
    return stream.deliver(stream.seen);
  }

  /** A client that asked for "100 Continue" and was refused may send its body after all, or its next request. */
  private mayWithholdBody({ head, body }: OpenMessage): boolean {
    return !body && head === this.pipeline.refused && head.fields.text("expect").includes("100-continue");
  }

  private takeContent(stream: Stream, message: OpenMessage): number {
    // Any line of a request's stray bytes may start the next request.
    const available = (this.isRequest && message.isGuess && firstLine(stream)) || stream.data.length;
    const length = Math.min(available, message.remaining) | 0;
    const isLast = message.expects === "content" && length === message.remaining;
    this.raw?.add(length);
    if (isLast) this.raw?.close();
    message.body ??= new Body(stream, message.head, message.request, this.resources);
    message.body.add(length, isLast);
    this.advance(stream, message, length);
    if (isLast) this.noteOverrun(stream, message.head, length);
    return length;
  }

  /** The message with this head ends `length` bytes into the stream's data. */
  private noteOverrun({ data }: Stream, head: Head, length: number): void {
    if (this.isRequest && this.resources.forSuricata && data.length > length) this.strayOwner = { head, request: head };
  }

  private openRaw(stream: Stream, head: Head, request: Head | undefined): void {
    if (this.raw) this.raw.replaceHead(head, request);
    else if (this.resources.listener.wantsRawHttp) this.raw = new RawMessage(stream, head, request, this.resources);
  }

  private closeRaw(): void {
    this.raw?.close();
    this.raw = undefined;
  }

  private giveUpLongHead(stream: Stream): number {
    this.resources.losses.add(Loss.longHead);
    if (this.isRequest) this.lineLength ||= stream.data.length;
    if (this.lineLength > 0) this.deliverHead(stream, stream.data.length);
    return LOST;
  }

  private deliverHead(stream: Stream, length: number): Head {
    const { bytes, start } = stream.data;
    const text = bytes.slice(start, start + length);
    const head = new Head(text, this.lineLength || length, this.isRequest, this.resources.forSuricata);
    const request = this.isRequest ? head : this.pipeline.oldest;
    sendWithoutPayload(stream, length, new Section("head", head, request));
    this.openRaw(stream, head, request);
    this.raw?.add(length);
    return head;
  }

  private beginMessage(stream: Stream, length: number): number {
    const head = this.deliverHead(stream, length);
    this.lineLength = 0;
    this.strayOwner = undefined;
    if (this.isRequest) {
      this.pipeline.add(head);
      this.expectBody(head, head, statedLength(head, this.resources.forSuricata) ?? 0);
      if (!this.message) this.noteOverrun(stream, head, length);
    } else this.beginResponse(stream, head);
    if (!this.message) this.closeRaw();
    return length;
  }

  private beginResponse({ connection }: Stream, head: Head): void {
    const { forSuricata } = this.resources;
    const request = this.pipeline.oldest;
    const status = Number(head.statusCode?.toString());
    const isInterim = status >= 100 && status < 200;
    if (!isInterim) this.pipeline.answer(status >= 300);
    if (status === 101 && !(forSuricata && head.announcesBody)) connection.changeProtocol("http");
    else if (status >= 200 && status < 300 && request?.hasMethod("CONNECT")) {
      this.closeRaw();
      connection.changeProtocol();
    } else if (!isInterim && status !== 204 && status !== 304 && !request?.hasMethod("HEAD")) {
      this.expectBody(head, request, statedLength(head, forSuricata) ?? UNTIL_CLOSE);
    } else if (forSuricata) this.strayOwner = { head, request };
  }

  private expectBody(head: Head, request: Head | undefined, length: number | "chunked", isGuess = false): void {
    if (length === 0) return;
    const [expects, remaining] = length === "chunked" ? (["chunk size", 0] as const) : (["content", length] as const);
    this.message = { head, request, body: undefined, expects, remaining, isGuess };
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
    this.closeRaw();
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
    // The raw message goes before the body's last piece, and is not complete until the trailer is.
    if (size === 0 && !this.raw) message.body?.close();
    return lineEnd + 1 - start;
  }

  private takeTrailer(stream: Stream, message: OpenMessage): number {
    const { bytes, start, end, length } = stream.data;
    if (bytes[start] === CR) return 1;
    const trailerEnd = bytes[start] === LF ? start + 1 : endOfHead(bytes, start, start + stream.seen, end);
    if (trailerEnd < 0) return length < MAX_HEAD ? 0 : LOST;
    this.raw?.add(trailerEnd - start);
    this.closeRaw();
    message.body?.close();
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

export function httpParsers(resources: Resources): ParserPair {
  const pipeline = new Pipeline(resources);
  return { toServer: new HttpParser(true, pipeline, resources), toClient: new HttpParser(false, pipeline, resources) };
}
