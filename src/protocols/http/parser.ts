/** Cuts one direction of an HTTP/1 connection into messages, and delivers their heads. */
import { beforeLineBreak, endOfHead, indexOf, isWhitespace, LF, startsWith } from "../../capture/bytes.js";
import { Loss } from "../../capture/losses.js";
import { LOST, type ParserPair, type Stream, type StreamParser } from "../../capture/parsing.js";
import { NO_BYTES, Span } from "../../capture/span.js";
import { firstLine } from "../common/lines.js";
import { hasVersion } from "../common/text-openings.js";
import type { ParserContext } from "../policy.js";
import { MessageKind } from "../records.generated.js";
import { type BodyLength, MAX_HEAD, statedLength, UNTIL_CLOSE } from "./framing.js";
import { canStartMessage, Head, statusCodeOffset } from "./head.js";
import { canStartLooseMessage, endOfLooseHead, junkBeforeStatus } from "./lenient.js";
import { OpenMessage, REFRAMED } from "./open-message.js";
import { Pipeline } from "./pipeline.js";
import { RawMessage } from "./raw-message.js";
import { endsWithVersion, isSpace, isSurelyRequestLine, promisesFields } from "./request-line.js";
import { Section, sendWithoutPayload } from "./section.js";
import { isOvertaken, isStray, mayBecomeRequestLine } from "./stray.js";

class HttpParser implements StreamParser {
  #message: OpenMessage | undefined = undefined;
  /** Of the next head's start line, once that is complete and sound. */
  #lineLength = 0;
  /**
   * For Suricata, the message whose body any stray bytes are: a response that should have none, or a request whose
   * segment goes on past its end.
   */
  #strayOwner: Pick<OpenMessage, "head" | "request"> | undefined = undefined;
  /** From a message's head to its end, if the listener wants it. */
  #raw: RawMessage | undefined = undefined;
  readonly #isRequest: boolean;
  readonly #pipeline: Pipeline;
  readonly #context: ParserContext;
  readonly #isLenient: boolean;

  constructor(isRequest: boolean, pipeline: Pipeline, context: ParserContext) {
    this.#isRequest = isRequest;
    this.#pipeline = pipeline;
    this.#context = context;
    this.#isLenient = context.policy.isLenientWithHttp;
  }

  take(stream: Stream): number {
    const message = this.#message;
    if (!message) return this.#takeHead(stream);
    const { data } = stream;
    const mayBeWithheld = this.#mayWithholdBody(message);
    if (mayBeWithheld && mayBecomeRequestLine(stream, message.remaining)) return 0;
    if ((message.isGuess || mayBeWithheld) && this.resumesAt(data.bytes, data.start, data.end)) {
      this.#endMessage(stream);
      return this.#takeHead(stream);
    }
    const taken = message.take(stream);
    if (taken === REFRAMED) return this.take(stream);
    if (message.isComplete) {
      this.#endMessage(stream);
      this.#noteOverrun(stream, message.head, taken);
    }
    return taken;
  }

  flush(stream: Stream): void {
    const { data, hasUndelivered } = stream;
    if (this.#message) this.#message.flush(stream);
    else if (hasUndelivered) {
      const isRequestLine = this.#isRequest && this.#isLenient && isSurelyRequestLine(data);
      if (this.#lineLength > 0 || isRequestLine) this.#deliverHead(stream, data.length);
      else stream.deliver(data.length);
      this.#raw?.flush();
    }
  }

  close(stream: Stream): void {
    this.#endMessage(stream);
    this.#lineLength = 0;
    this.#strayOwner = undefined;
    if (!this.#isRequest) this.#pipeline.clear();
  }

  skip(stream: Stream, count: number): boolean {
    const message = this.#message;
    if (!message?.skip(count)) return false;
    if (message.isComplete) this.#endMessage(stream);
    return true;
  }

  resumesAt(bytes: Uint8Array, start: number, end: number): boolean {
    if (!this.#isRequest) return startsWith(bytes, start, end, "HTTP/1.");
    return hasVersion(bytes, start, indexOf(bytes, LF, start, end), "http", "sip");
  }

  #takeHead(stream: Stream): number {
    const { bytes, start, end, length } = stream.data;
    const isLenient = this.#isLenient;
    if (this.#lineLength === 0) {
      if (isLenient ? isSpace(bytes[start]) : isWhitespace(bytes[start])) {
        // The segment ends here, so what comes next is no overrun.
        if (this.#isRequest && length === 1) this.#strayOwner = undefined;
        return 1;
      }
      const canStart = isLenient ? canStartLooseMessage : canStartMessage;
      if (!canStart(stream.data, this.#isRequest)) return this.#takeHeadless(stream);
      if (isLenient && this.#isRequest && isOvertaken(stream)) return this.#takeDebris(stream);
      const lineLength = firstLine(stream);
      const line = new Span(bytes, start, lineLength === 0 ? end : beforeLineBreak(bytes, start, start + lineLength));
      if (this.#isRequest && this.#strayOwner && isStray(line, lineLength > 0)) return this.#takeHeadless(stream);
      if (lineLength === 0) return length < MAX_HEAD ? 0 : this.#giveUpLongHead(stream);
      const isSound = this.#isRequest
        ? (isLenient ? promisesFields : endsWithVersion)(line)
        : isLenient || statusCodeOffset(line) >= 0;
      // HTTP/0.9 has neither version nor headers. Suricata takes any request line, and whatever follows it for headers.
      if (!isSound && !isLenient && !startsWith(bytes, start, line.end, "GET ")) return LOST;
      // With neither a token nor a version, a line is a request only as the first of its connection.
      if (!isSound && stream.position > 0 && !canStartMessage(line, true)) return LOST;
      this.#lineLength = lineLength;
      if (!isSound && !(isLenient && lineLength < length)) return this.#beginMessage(stream, lineLength);
    }
    const from = start + Math.max(this.#lineLength, stream.seen);
    const headEnd = (this.#isRequest ? endOfHead : endOfLooseHead)(bytes, start, from, end);
    if (headEnd >= 0) return this.#beginMessage(stream, headEnd - start);
    return length < MAX_HEAD ? 0 : this.#giveUpLongHead(stream);
  }

  /** The answer to an HTTP/0.9 request is all body. To Suricata, so is whatever comes in place of a head. */
  #takeHeadless(stream: Stream): number {
    const request = this.#isRequest ? undefined : this.#pipeline.oldest;
    const isGuess = !request || request.version !== undefined;
    if (isGuess && !this.#isLenient) return LOST;
    const junk = isGuess && !this.#isRequest ? junkBeforeStatus(stream.data) : 0;
    if (junk > 0) return stream.deliver(junk);
    const owner =
      this.#strayOwner ?? (request && { head: new Head(NO_BYTES, 0, false, false, this.#context), request });
    this.#strayOwner = undefined;
    if (!owner) return LOST;
    this.#openRaw(stream, owner.head, owner.request);
    const stated = this.#isRequest ? undefined : statedLength(owner.head, this.#isLenient);
    this.#expectBody(owner.head, owner.request, stated ?? UNTIL_CLOSE, isGuess);
    return this.#message ? this.take(stream) : LOST;
  }

  /** The bytes that were waiting for a line's end go as they are. */
  #takeDebris(stream: Stream): number {
    this.#context.losses.add(Loss.lostProtocol);
    return stream.deliver(stream.seen);
  }

  /** A client that asked for "100 Continue" and was refused may send its body after all, or its next request. */
  #mayWithholdBody({ head, hasBegun }: OpenMessage): boolean {
    return !hasBegun && head === this.#pipeline.refused && head.fields.text("expect").includes("100-continue");
  }

  /** The message with this head ends `length` bytes into the stream's data. */
  #noteOverrun({ data }: Stream, head: Head, length: number): void {
    if (this.#isRequest && this.#isLenient && data.length > length) this.#strayOwner = { head, request: head };
  }

  #openRaw(stream: Stream, head: Head, request: Head | undefined): void {
    if (this.#raw) this.#raw.replaceHead(head, request);
    else if (this.#context.demand.wantsRawHttp) this.#raw = new RawMessage(stream, head, request, this.#context);
  }

  #closeRaw(): void {
    this.#raw?.close();
    this.#raw = undefined;
  }

  #giveUpLongHead(stream: Stream): number {
    this.#context.losses.add(Loss.longHead);
    if (this.#isRequest) this.#lineLength ||= stream.data.length;
    if (this.#lineLength > 0) this.#deliverHead(stream, stream.data.length);
    return LOST;
  }

  #deliverHead(stream: Stream, length: number): Head {
    const { bytes, start } = stream.data;
    const text = bytes.slice(start, start + length);
    const head = new Head(text, this.#lineLength || length, this.#isRequest, this.#isLenient, this.#context);
    const request = this.#isRequest ? head : this.#pipeline.oldest;
    sendWithoutPayload(stream, length, new Section(MessageKind.Head, head, request));
    this.#openRaw(stream, head, request);
    this.#raw?.add(length);
    return head;
  }

  #beginMessage(stream: Stream, length: number): number {
    const head = this.#deliverHead(stream, length);
    this.#lineLength = 0;
    this.#strayOwner = undefined;
    if (this.#isRequest) {
      this.#pipeline.add(head);
      this.#expectBody(head, head, statedLength(head, this.#isLenient) ?? 0);
      if (!this.#message) this.#noteOverrun(stream, head, length);
    } else this.#beginResponse(stream, head);
    if (!this.#message) this.#closeRaw();
    return length;
  }

  #beginResponse({ connection }: Stream, head: Head): void {
    const request = this.#pipeline.oldest;
    const status = Number(head.statusCode?.toString());
    const isInterim = status >= 100 && status < 200;
    if (!isInterim) this.#pipeline.answer(status >= 300);
    if (status === 101 && !(this.#isLenient && head.announcesBody)) connection.changeProtocol("http");
    else if (status >= 200 && status < 300 && request?.hasMethod("CONNECT")) {
      this.#closeRaw();
      connection.changeProtocol();
    } else if (!isInterim && status !== 204 && status !== 304 && !request?.hasMethod("HEAD")) {
      this.#expectBody(head, request, statedLength(head, this.#isLenient) ?? UNTIL_CLOSE);
    } else if (this.#isLenient) this.#strayOwner = { head, request };
  }

  #expectBody(head: Head, request: Head | undefined, length: BodyLength, isGuess = false): void {
    if (length !== 0) this.#message = new OpenMessage(head, request, length, isGuess, this.#raw, this.#context);
  }

  #endMessage(stream: Stream): void {
    const message = this.#message;
    this.#message = undefined;
    this.#closeRaw();
    message?.close(stream);
  }
}

export function httpParsers(context: ParserContext): ParserPair {
  const pipeline = new Pipeline(context);
  return { toServer: new HttpParser(true, pipeline, context), toClient: new HttpParser(false, pipeline, context) };
}
