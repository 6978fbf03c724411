/** Walks a MIME message line by line, and cuts it after each part. */
import { beforeLineBreak, indexOf, isBlank, LF, startsWith } from "../../capture/bytes.js";
import { MAX_PDU, OVERLAP } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { decodeTransfer, resumePoint } from "./transfer-encodings.js";

const MAX_BOUNDARIES = 16;
const MAX_FIELD = 4096;
const FIELD = /^[!-9;-~]+:/;

export interface MimePiece {
  /** The bytes of the message that it covers. */
  length: number;
  /** Those of them that need not be shown again: fewer if a long part had to be cut. */
  taken: number;
  content: Span | undefined;
  fileName: string | undefined;
  /** It ends with the lone dot that ends a message in SMTP and POP3. */
  isLast: boolean;
}

export function boundaryOf(contentType: string): string | undefined {
  const match = /boundary\s*=\s*(?:"([^"]+)"|([^\s;]+))/i.exec(contentType);
  return match ? `--${match[1] ?? match[2]}` : undefined;
}

export function fileNameOf(disposition: string): string | undefined {
  const match = /\bfilename\s*=\s*(?:"([^"]*)"|([^\s;]+))/i.exec(disposition);
  return match ? (match[1] ?? match[2]) : undefined;
}

export class MimeWalker {
  /** Of the current part. */
  fileName: string | undefined = undefined;
  readonly #boundaries: string[] = [];
  #inHeaders: boolean;
  #field = "";
  #encoding = "";
  #holdsMessage = false;
  /** A message inside this one is labelled base64, and its first line has yet to bear that out. */
  #mayBePlain = false;
  /** These count from the front of the data. */
  #lineStart = 0;
  #searched = 0;
  #contentStart = 0;
  readonly #endsWithDot: boolean;

  /** With a `boundary`, the message's own headers are taken to be over. */
  constructor(endsWithDot: boolean, boundary?: string) {
    this.#endsWithDot = endsWithDot;
    this.#inHeaders = boundary === undefined;
    if (boundary) this.#boundaries.push(boundary);
  }

  /** The next piece, if it is complete. The caller drops its `taken` bytes from the data before the next call. */
  next(data: Span): MimePiece | undefined {
    const { bytes, start } = data;
    const limit = Math.min(data.end, start + MAX_PDU);
    for (;;) {
      const end = indexOf(bytes, LF, start + this.#searched, limit) + 1;
      if (end === 0) break;
      const line = start + this.#lineStart;
      const textEnd = beforeLineBreak(bytes, line, end);
      const isWhole = this.#lineStart >= 0;
      const isLast = isWhole && this.#endsWithDot && textEnd === line + 1 && bytes[line] === 0x2e;
      if (isLast || (isWhole && this.#isBoundary(bytes, line, textEnd))) return this.#endPart(data, line, end, isLast);
      if (this.#mayBePlain) this.#checkLabel(new Span(bytes, line, textEnd), isWhole);
      if (this.#inHeaders && isWhole) this.#readHeader(new Span(bytes, line, textEnd), end - start);
      this.#lineStart = this.#searched = end - start;
    }
    this.#searched = limit - start;
    return data.length < MAX_PDU ? undefined : this.#cut(data);
  }

  /** The last piece, where the data ends in the middle of a part. */
  rest(data: Span): MimePiece {
    const { length } = data;
    return { length, taken: length, content: this.contentOf(data, data.end), fileName: this.fileName, isLast: true };
  }

  /** The decoded content of the current part, as far as `end`. */
  contentOf({ bytes, start }: Span, end: number): Span | undefined {
    const from = start + this.#contentStart;
    return this.#inHeaders || from >= end ? undefined : decodeTransfer(this.#encoding, new Span(bytes, from, end));
  }

  #isBoundary(bytes: Uint8Array, at: number, end: number): boolean {
    return bytes[at] === 0x2d && this.#boundaries.some((boundary) => startsWith(bytes, at, end, boundary));
  }

  #endPart(data: Span, line: number, end: number, isLast: boolean): MimePiece {
    // The line break before a boundary belongs to the boundary.
    const lineBreak = isLast ? 0 : data.bytes[line - 2] === 13 ? 2 : 1;
    const content = this.contentOf(data, line - lineBreak);
    const { fileName } = this;
    this.fileName = undefined;
    this.#inHeaders = true;
    this.#field = this.#encoding = "";
    this.#mayBePlain = false;
    this.#lineStart = this.#searched = this.#contentStart = 0;
    return { length: end - data.start, taken: end - data.start, content, fileName, isLast };
  }

  #cut(data: Span): MimePiece {
    const { bytes, start } = data;
    const end = start + MAX_PDU;
    const content = this.contentOf(data, end);
    const taken = resumePoint(this.#encoding, bytes, start + this.#contentStart, end - OVERLAP, end) - start;
    // A negative `lineStart` marks a line whose beginning is gone.
    this.#lineStart -= taken;
    this.#searched -= taken;
    this.#contentStart = Math.max(0, this.#contentStart - taken);
    return { length: MAX_PDU, taken, content, fileName: this.fileName, isLast: false };
  }

  #checkLabel(line: Span, isWhole: boolean): void {
    this.#mayBePlain = false;
    if (!isWhole || !FIELD.test(line.toString())) return;
    this.#inHeaders = true;
    this.#encoding = "";
  }

  #readHeader(line: Span, next: number): void {
    const text = line.toString();
    if (line.length > 0 && isBlank(line.bytes[line.start]) && this.#field) {
      if (this.#field.length < MAX_FIELD) this.#field += text;
      return;
    }
    this.#endField();
    if (FIELD.test(text)) this.#field = text;
    else {
      // An empty line ends the headers. So does one that is no header, and it is the content's first.
      this.#contentStart = text === "" ? next : this.#lineStart;
      this.#inHeaders = this.#holdsMessage && this.#encoding !== "base64";
      this.#mayBePlain = this.#holdsMessage && !this.#inHeaders;
      this.#holdsMessage = false;
    }
  }

  #endField(): void {
    const field = this.#field;
    const boundaries = this.#boundaries;
    this.#field = "";
    this.#encoding = /^content-transfer-encoding:\s*([\w-]+)/i.exec(field)?.[1].toLowerCase() ?? this.#encoding;
    if (/^content-disposition:/i.test(field)) this.fileName = fileNameOf(field);
    if (!/^content-type:/i.test(field)) return;
    this.#holdsMessage = /^content-type:\s*message\/rfc822/i.test(field);
    const boundary = boundaryOf(field);
    // Forgetting an inner boundary first keeps the outermost, which the last parts of the message need.
    if (boundary && boundaries.push(boundary) > MAX_BOUNDARIES) boundaries.splice(1, 1);
  }
}
