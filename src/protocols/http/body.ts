/** Collects a message's body, free of chunking, and delivers it decompressed in pieces of `MAX_PDU`. */
import { ByteQueue } from "../../capture/byte-queue.js";
import { Loss } from "../../capture/losses.js";
import { MAX_PDU, OVERLAP, type Stream } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { boundaryOf, type MimePiece, MimeWalker } from "../common/mime.js";
import type { ParserContext } from "../policy.js";
import { MessageKind } from "../records.generated.js";
import { narrow, type WideCharset, wideCharsetOf } from "./charset.js";
import { type Codec, codecOf, decompress, isKnownEncoding } from "./decompress.js";
import type { Head } from "./head.js";
import { encodingField } from "./lenient.js";
import { Section } from "./section.js";

export class Body {
  readonly #content: ByteQueue;
  /** How much of the content's front has been delivered before. */
  #repeated = 0;
  readonly #compressed: ByteQueue;
  #codec: Codec | undefined;
  /** The input and output of the last decompression, which a flush may have to redo with more. */
  #compressedLength = 0;
  #decompressedLength = 0;
  #charset: WideCharset | undefined;
  #isFirstPiece = true;
  /** The stretch of the stream that the undelivered content came from. */
  #streamStart: number;
  #streamEnd: number;
  readonly #stream: Stream;
  readonly #head: Head;
  readonly #request: Head | undefined;
  readonly #context: ParserContext;

  constructor(stream: Stream, head: Head, request: Head | undefined, context: ParserContext) {
    this.#stream = stream;
    this.#head = head;
    this.#request = request;
    this.#context = context;
    this.#content = new ByteQueue(context.pool);
    this.#compressed = new ByteQueue(context.pool);
    this.#streamStart = this.#streamEnd = stream.position;
    const encoding = encodingField(head, "content-encoding");
    this.#codec = codecOf(encoding);
    if (!isKnownEncoding(encoding)) context.losses.add(Loss.unknownEncoding);
  }

  /** Adds the first `length` bytes of the stream's data. */
  add(length: number, isLast: boolean): void {
    const { bytes, start } = this.#stream.data;
    this.#streamEnd = this.#stream.position + length;
    if (this.#codec) this.#compressed.append(bytes, start, start + length);
    else this.#addContent(bytes, start, start + length, isLast);
    if (this.#compressed.length > this.#context.limits.compressedBytes) {
      this.#context.losses.add(Loss.decompressionLimit);
      this.close();
    }
  }

  flush(): void {
    const codec = this.#codec;
    const compressed = this.#compressed;
    const context = this.#context;
    if (codec && compressed.length > this.#compressedLength) {
      const { output, loss } = decompress(codec, compressed.view(), context.limits.decompressedBytes);
      if (loss) context.losses.add(loss);
      this.#addContent(output, Math.min(this.#decompressedLength, output.length), output.length, false);
      this.#compressedLength = compressed.length;
      this.#decompressedLength = output.length;
    }
    if (this.#content.length > this.#repeated) this.#deliver(this.#content.length);
  }

  /** Delivers the rest. Whatever is added later does not join up with it, and cannot be decompressed. */
  close(): void {
    this.flush();
    this.#content.clear();
    this.#compressed.clear();
    this.#codec = undefined;
    this.#repeated = 0;
  }

  #addContent(bytes: Uint8Array, start: number, end: number, isLast: boolean): void {
    const content = this.#content;
    content.borrow(bytes, start, end);
    while (content.length >= MAX_PDU) {
      this.#deliver(MAX_PDU);
      content.drop(MAX_PDU - OVERLAP);
      this.#repeated = OVERLAP;
    }
    if (isLast) this.close();
    else content.keep();
  }

  #deliver(length: number): void {
    const head = this.#head;
    const content = this.#content;
    const raw = new Span(content.bytes, content.start, content.start + length);
    if (this.#isFirstPiece) this.#charset = wideCharsetOf(head.fields.text("content-type"), raw);
    this.#isFirstPiece = false;
    const text = this.#charset ? narrow(raw, this.#charset) : raw;
    const section = new Section(MessageKind.Body, head, this.#request);
    section.rawBody = raw;
    section.body = text;
    section.followsHead = this.#repeated === 0;
    this.#send(raw, text, section);
    if (head === this.#request) this.#deliverUploads(raw);
    this.#repeated = length;
    this.#streamStart = this.#streamEnd;
  }

  /** Each part of a form upload is a file of its own, so that rules anchored to a file's start match it. */
  #deliverUploads(piece: Span): void {
    const boundary = boundaryOf(this.#head.fields.value("content-type")?.toString() ?? "");
    if (!boundary) return;
    const walker = new MimeWalker(false, boundary);
    const rest = new Span(piece.bytes, piece.start, piece.end);
    const parts: MimePiece[] = [];
    for (let part = walker.next(rest); part; part = walker.next(rest)) {
      parts.push(part);
      rest.start += part.taken;
    }
    // What comes before the first boundary is a preamble, or the middle of a file.
    for (const { content, fileName } of [...parts, walker.rest(rest)].slice(1)) {
      if (!content) continue;
      const section = new Section(MessageKind.Body, this.#head, this.#request);
      section.uploadName = fileName;
      this.#send(new Span(), content, section);
    }
  }

  #send(raw: Span, fileData: Span, section: Section): void {
    const pdu = this.#stream.draft(0);
    pdu.payload.set(raw.bytes, raw.start, raw.end);
    pdu.raw.set(raw.bytes, raw.start, raw.end);
    pdu.fileData = fileData;
    pdu.message = section;
    pdu.streamStart = this.#streamStart;
    pdu.streamEnd = this.#streamEnd;
    pdu.repeated = Math.min(this.#repeated, raw.length);
    this.#stream.send();
  }
}
