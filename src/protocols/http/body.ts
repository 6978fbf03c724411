/** Collects a message's body, free of chunking, and delivers it decompressed in pieces of `MAX_PDU`. */
import { ByteQueue } from "../../capture/byte-queue.js";
import { Loss } from "../../capture/losses.js";
import { Span } from "../../capture/span.js";
import { boundaryOf, type MimePiece, MimeWalker } from "../mime.js";
import { MAX_PDU, OVERLAP, type Resources, type Stream } from "../parser.js";
import { narrow, type WideCharset, wideCharsetOf } from "./charset.js";
import { type Codec, codecOf, decompress, isKnownEncoding } from "./decompress.js";
import type { Head } from "./head.js";
import { encodingField } from "./lenient.js";
import { Section } from "./section.js";

export class Body {
  private readonly content: ByteQueue;
  /** How much of the content's front has been delivered before. */
  private repeated = 0;
  private readonly compressed: ByteQueue;
  private codec: Codec | undefined;
  /** The input and output of the last decompression, which a flush may have to redo with more. */
  private compressedLength = 0;
  private decompressedLength = 0;
  private charset: WideCharset | undefined;
  private isFirstPiece = true;
  /** The stretch of the stream that the undelivered content came from. */
  private streamStart: number;
  private streamEnd: number;

  constructor(
    private readonly stream: Stream,
    private readonly head: Head,
    private readonly request: Head | undefined,
    private readonly resources: Resources,
  ) {
    this.content = new ByteQueue(resources.pool);
    this.compressed = new ByteQueue(resources.pool);
    this.streamStart = this.streamEnd = stream.position;
    const encoding = encodingField(head, "content-encoding");
    this.codec = codecOf(encoding);
    if (!isKnownEncoding(encoding)) resources.losses.add(Loss.unknownEncoding);
  }

  /** Adds the first `length` bytes of the stream's data. */
  add(length: number, isLast: boolean): void {
    const { bytes, start } = this.stream.data;
    this.streamEnd = this.stream.position + length;
    if (this.codec) this.compressed.append(bytes, start, start + length);
    else this.addContent(bytes, start, start + length, isLast);
    if (this.compressed.length > this.resources.limits.compressedBytes) {
      this.resources.losses.add(Loss.decompressionLimit);
      this.close();
    }
  }

  flush(): void {
    const { codec, compressed, resources } = this;
    if (codec && compressed.length > this.compressedLength) {
      const { output, loss } = decompress(codec, compressed.view(), resources.limits.decompressedBytes);
      if (loss) resources.losses.add(loss);
      this.addContent(output, Math.min(this.decompressedLength, output.length), output.length, false);
      this.compressedLength = compressed.length;
      this.decompressedLength = output.length;
    }
    if (this.content.length > this.repeated) this.deliver(this.content.length);
  }

  /** Delivers the rest. Whatever is added later does not join up with it, and cannot be decompressed. */
  close(): void {
    this.flush();
    this.content.clear();
    this.compressed.clear();
    this.codec = undefined;
    this.repeated = 0;
  }

  private addContent(bytes: Uint8Array, start: number, end: number, isLast: boolean): void {
    const { content } = this;
    content.borrow(bytes, start, end);
    while (content.length >= MAX_PDU) {
      this.deliver(MAX_PDU);
      content.drop(MAX_PDU - OVERLAP);
      this.repeated = OVERLAP;
    }
    if (isLast) this.close();
    else content.keep();
  }

  private deliver(length: number): void {
    const { head, content } = this;
    const raw = new Span(content.bytes, content.start, content.start + length);
    if (this.isFirstPiece) this.charset = wideCharsetOf(head.fields.text("content-type"), raw);
    this.isFirstPiece = false;
    const text = this.charset ? narrow(raw, this.charset) : raw;
    this.send(raw, text, new Section("body", head, this.request, raw, text, this.repeated === 0));
    if (head === this.request) this.deliverUploads(raw);
    this.repeated = length;
    this.streamStart = this.streamEnd;
  }

  /** Each part of a form upload is a file of its own, so that rules anchored to a file's start match it. */
  private deliverUploads(piece: Span): void {
    const boundary = boundaryOf(this.head.fields.value("content-type")?.toString() ?? "");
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
      if (content) this.send(new Span(), content, new Section("body", this.head, this.request), fileName);
    }
  }

  private send(raw: Span, fileData: Span, section: Section, fileName?: string): void {
    const pdu = this.stream.draft(0);
    pdu.payload.set(raw.bytes, raw.start, raw.end);
    pdu.raw.set(raw.bytes, raw.start, raw.end);
    pdu.fileData = fileData;
    pdu.fileName = fileName;
    pdu.message = section;
    pdu.streamStart = this.streamStart;
    pdu.streamEnd = this.streamEnd;
    pdu.repeated = Math.min(this.repeated, raw.length);
    this.stream.send();
  }
}
