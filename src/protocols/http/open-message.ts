/** An HTTP/1 message whose head has been delivered: takes its body, whole or in chunks, and its trailer. */
import { CR, endOfHead, hexValue, indexOf, isWhitespace, LF } from "../../capture/bytes.js";
import { Loss } from "../../capture/losses.js";
import { LOST, MAX_PDU, type Stream } from "../../capture/parsing.js";
import { firstLine } from "../common/lines.js";
import type { ParserContext } from "../policy.js";
import { MessageKind } from "../records.generated.js";
import { Body } from "./body.js";
import { type BodyLength, chunkSize, MAX_HEAD, UNTIL_CLOSE } from "./framing.js";
import type { Head } from "./head.js";
import { HeaderBlock } from "./header-block.js";
import type { RawMessage } from "./raw-message.js";
import { isSpace } from "./request-line.js";
import { Section, sendWithoutPayload } from "./section.js";

/** From `take`: the chunking is broken, and the same bytes must be offered again. */
export const REFRAMED = -3;

export class OpenMessage {
  /** Of the content or chunk being read. */
  remaining: number;
  isComplete = false;
  /** "content" is a whole body, "chunk" one chunk of it. */
  #expects: "content" | "chunk size" | "chunk" | "trailer";
  #body: Body | undefined;
  readonly #raw: RawMessage | undefined;
  readonly #context: ParserContext;

  constructor(
    readonly head: Head,
    readonly request: Head | undefined,
    length: BodyLength,
    /** That this is a body at all is a guess, which the start of another message ends. */
    public isGuess: boolean,
    raw: RawMessage | undefined,
    context: ParserContext,
  ) {
    this.#expects = length === "chunked" ? "chunk size" : "content";
    this.remaining = length === "chunked" ? 0 : length;
    this.#raw = raw;
    this.#context = context;
    context.pool.bytesInUse += head.bytes.length;
  }

  get hasBegun(): boolean {
    return this.#body !== undefined;
  }

  /** As a parser's. */
  take(stream: Stream): number {
    if (this.#expects === "content" || this.#expects === "chunk") return this.#takeContent(stream);
    const taken = this.#expects === "trailer" ? this.#takeTrailer(stream) : this.#takeChunkSize(stream);
    if (taken > 0) this.#raw?.add(taken);
    return taken;
  }

  flush(stream: Stream): void {
    const { data, hasUndelivered } = stream;
    this.#raw?.add(data.length);
    this.#raw?.flush();
    this.#body?.flush();
    if (!hasUndelivered) return;
    if (this.#expects === "trailer") this.#deliverTrailer(stream, data.length);
    else stream.deliver(data.length);
  }

  /** Whether it can carry on past `count` missing bytes. */
  skip(count: number): boolean {
    if (count > this.remaining) return false;
    this.#raw?.close();
    this.#body?.close();
    this.#advance(count);
    return true;
  }

  close(stream: Stream): void {
    if (this.#body) this.#body.close();
    // Suricata's `absent` holds of a body that was announced and never came.
    else if (this.#context.policy.reportsMissingBodies)
      sendWithoutPayload(stream, 0, new Section(MessageKind.Body, this.head, this.request));
    this.#context.pool.bytesInUse -= this.head.bytes.length;
  }

  #takeContent(stream: Stream): number {
    // Any line of a request's stray bytes may start the next request.
    const available = (this.isGuess && stream.toServer && firstLine(stream)) || stream.data.length;
    const length = Math.min(available, this.remaining) | 0;
    const isLast = this.#expects === "content" && length === this.remaining;
    this.#raw?.add(length);
    if (isLast) this.#raw?.close();
    this.#body ??= new Body(stream, this.head, this.request, this.#context);
    this.#body.add(length, isLast);
    this.#advance(length);
    return length;
  }

  #advance(count: number): void {
    this.remaining -= count;
    if (this.remaining > 0) return;
    if (this.#expects === "chunk") this.#expects = "chunk size";
    else this.isComplete = true;
  }

  #takeChunkSize(stream: Stream): number {
    const { bytes, start, end, length } = stream.data;
    const isLenient = this.#context.policy.isLenientWithHttp;
    if (isLenient ? isSpace(bytes[start]) : isWhitespace(bytes[start])) return 1;
    const lineEnd = indexOf(bytes, LF, start + stream.seen, end);
    if (lineEnd < 0 && hexValue(bytes[start]) >= 0 && length < MAX_PDU) return 0;
    const size = lineEnd < 0 ? -1 : chunkSize(bytes, start, isLenient ? lineEnd : start);
    if (size < 0) {
      // Clients differ on what to make of broken chunking, so all that follows is taken for body.
      this.#context.losses.add(Loss.brokenChunks);
      this.#expects = "content";
      this.remaining = UNTIL_CLOSE;
      this.isGuess = isLenient;
      return REFRAMED;
    }
    this.#expects = size > 0 ? "chunk" : "trailer";
    this.remaining = size;
    // The raw message goes before the body's last piece, and is not complete until the trailer is.
    if (size === 0 && !this.#raw) this.#body?.close();
    return lineEnd + 1 - start;
  }

  #takeTrailer(stream: Stream): number {
    const { bytes, start, end, length } = stream.data;
    if (bytes[start] === CR) return 1;
    const trailerEnd = bytes[start] === LF ? start + 1 : endOfHead(bytes, start, start + stream.seen, end);
    if (trailerEnd < 0) return length < MAX_HEAD ? 0 : LOST;
    this.#raw?.add(trailerEnd - start);
    this.#raw?.close();
    this.#body?.close();
    if (trailerEnd > start + 1) this.#deliverTrailer(stream, trailerEnd - start);
    this.isComplete = true;
    return trailerEnd - start;
  }

  #deliverTrailer(stream: Stream, length: number): void {
    const { bytes, start } = stream.data;
    this.head.trailer = new HeaderBlock(bytes.slice(start, start + length), 0, length, "cookie");
    sendWithoutPayload(stream, length, new Section(MessageKind.Trailer, this.head, this.request));
  }
}
