/** HTTP/2 in the clear. Each message is delivered as the sections of an HTTP/1 one would be. */
import { ByteQueue } from "../../capture/byte-queue.js";
import { i32be, plain, startsWith, u16be } from "../../capture/bytes.js";
import { Loss } from "../../capture/losses.js";
import { LOST, MAX_PDU, type ParserPair, type Stream, type StreamParser } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { Body } from "../http/body.js";
import { Head } from "../http/head.js";
import { HeaderBlock } from "../http/header-block.js";
import { Section } from "../http/section.js";
import type { ParserContext } from "../policy.js";
import { MessageKind } from "../records.generated.js";
import { type Field, Hpack } from "./hpack.js";

const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const FRAME_HEADER = 9;
const Type = { data: 0, headers: 1, reset: 3, promise: 5, continuation: 9 } as const;
const Flag = { endStream: 1, endHeaders: 4, padded: 8, priority: 32 } as const;

/** Of the fields of one message, compressed or not. */
const MAX_HEAD = 4 * MAX_PDU;
const MAX_EXCHANGES = 256;

interface Frame {
  type: number;
  flags: number;
  id: number;
}

interface Half {
  head?: Head;
  body?: Body;
  hasEnded?: boolean;
}

/** The open streams of a connection, each a request and its response. */
class Exchanges {
  readonly #byId = new Map<number, [request: Half, response: Half]>();
  readonly #context: ParserContext;

  constructor(context: ParserContext) {
    this.#context = context;
  }

  find(id: number): [request: Half, response: Half] | undefined {
    return this.#byId.get(id);
  }

  open(id: number): [request: Half, response: Half] {
    const exchange = this.#byId.get(id) ?? [{}, {}];
    if (this.#byId.set(id, exchange).size > MAX_EXCHANGES) {
      this.#context.losses.add(Loss.http2Streams);
      this.close(this.#byId.keys().next().value as number);
    }
    return exchange;
  }

  setHead(half: Half, head: Head | undefined): void {
    half.body?.close();
    this.#context.pool.bytesInUse += (head?.bytes.length ?? 0) - (half.head?.bytes.length ?? 0);
    [half.head, half.body] = [head, undefined];
  }

  flush(side: number): void {
    for (const exchange of this.#byId.values()) exchange[side].body?.flush();
  }

  close(id: number): void {
    for (const half of this.#byId.get(id) ?? []) this.setHead(half, undefined);
    this.#byId.delete(id);
  }

  closeSide(side: number): void {
    for (const exchange of this.#byId.values()) this.setHead(exchange[side], undefined);
  }
}

class Http2Parser implements StreamParser {
  #hpack = new Hpack();
  /** The fields so far of a block that spans frames, and the frame that began it. */
  readonly #block: ByteQueue;
  #opener: Frame | undefined = undefined;
  /** The frame under way, and how many of its bytes are still to come: content first, then those of no interest. */
  #frame: Frame = { type: Type.data, flags: 0, id: 0 };
  #content = 0;
  #ignored = 0;
  readonly #side: 0 | 1;
  readonly #exchanges: Exchanges;
  readonly #context: ParserContext;

  constructor(side: 0 | 1, exchanges: Exchanges, context: ParserContext) {
    this.#side = side;
    this.#exchanges = exchanges;
    this.#context = context;
    this.#block = new ByteQueue(context.pool);
  }

  take(stream: Stream): number {
    if (this.#content === 0 && this.#ignored === 0) return this.#takeFrameHeader(stream);
    const length = Math.min(stream.data.length, this.#content || this.#ignored);
    if (this.#content === 0) this.#ignored -= length;
    else {
      this.#addContent(stream, length);
      this.#content -= length;
      if (this.#content === 0) this.#endFrame(stream);
    }
    return length;
  }

  flush(): void {
    this.#exchanges.flush(this.#side);
  }

  close(stream: Stream): void {
    this.#endBlock(stream);
    this.#exchanges.closeSide(this.#side);
    this.#context.pool.bytesInUse -= this.#hpack.tableBytes;
    this.#hpack = new Hpack();
  }

  #takeFrameHeader(stream: Stream): number {
    const { bytes, start, end, length } = stream.data;
    if (startsWith(bytes, start, end, PREFACE.slice(0, length))) return length < PREFACE.length ? 0 : PREFACE.length;
    if (length < FRAME_HEADER) return 0;
    const [size, type, flags] = [(bytes[start] << 16) | u16be(bytes, start + 1), bytes[start + 3], bytes[start + 4]];
    const canBePadded = type === Type.data || type === Type.headers || type === Type.promise;
    const padLength = canBePadded && flags & Flag.padded ? 1 : 0;
    const prefix = padLength + (type === Type.promise ? 4 : type === Type.headers && flags & Flag.priority ? 5 : 0);
    if (length < FRAME_HEADER + prefix) return 0;
    const padding = padLength * (bytes[start + FRAME_HEADER] ?? 0);
    if (prefix + padding > size) return LOST;

    const id = i32be(bytes, start + (type === Type.promise ? FRAME_HEADER + padLength : 5)) & 0x7fff_ffff;
    this.#frame = { type, flags, id };
    if (type === Type.headers || type === Type.promise) {
      this.#endBlock(stream);
      this.#opener = this.#frame;
    }
    this.#content = canBePadded || type === Type.continuation ? size - prefix - padding : 0;
    this.#ignored = size - prefix - this.#content;
    if (this.#content === 0) this.#endFrame(stream);
    return FRAME_HEADER + prefix;
  }

  #addContent(stream: Stream, length: number): void {
    if (this.#frame.type !== Type.data) {
      const { bytes, start } = stream.data;
      // One byte over the limit shows that there was more.
      if (this.#opener) this.#block.append(bytes, start, start + Math.min(length, MAX_HEAD + 1 - this.#block.length));
      return;
    }
    const exchange = this.#exchanges.open(this.#frame.id);
    const half = exchange[this.#side];
    const head = half.head ?? headOf([], this.#side === 0, this.#context);
    if (!half.head) this.#exchanges.setHead(half, head);
    half.body ??= new Body(stream, head, exchange[0].head, this.#context);
    half.body.add(length, false);
  }

  #endFrame(stream: Stream): void {
    const { type, flags, id } = this.#frame;
    if (type === Type.reset) this.#exchanges.close(id);
    else if (type === Type.data) this.#endStreamIfAsked(this.#frame);
    else if (flags & Flag.endHeaders) this.#endBlock(stream);
  }

  #endBlock(stream: Stream): void {
    const opener = this.#opener;
    const block = this.#block;
    const hpack = this.#hpack;
    const context = this.#context;
    if (!opener) return;
    this.#opener = undefined;
    const tableBytes = hpack.tableBytes;
    const { fields, isWhole } = hpack.decode(block, MAX_HEAD);
    context.pool.bytesInUse += hpack.tableBytes - tableBytes;
    if (!isWhole || block.length > MAX_HEAD) context.losses.add(Loss.http2Fields);
    block.clear();

    const exchange = this.#exchanges.open(opener.id);
    // A server's promise states a request that no client sent. It is kept for its response, but not inspected.
    const isPromise = opener.type === Type.promise;
    const half = exchange[isPromise ? 0 : this.#side];
    const isTrailer = half.head !== undefined && !fields.some(([name]) => name.startsWith(":"));
    const head = (isTrailer && half.head) || headOf(fields, half === exchange[0], context);
    this.#exchanges.setHead(half, head);
    if (isTrailer) {
      const text = textOf("", fields);
      head.trailer = new HeaderBlock(text, 0, text.length, "cookie");
    }
    if (isPromise) half.hasEnded = true;
    else {
      const pdu = stream.draft(0);
      pdu.message = new Section(isTrailer ? MessageKind.Trailer : MessageKind.Head, head, exchange[0].head);
      const text = head.trailer?.raw.bytes ?? head.bytes;
      pdu.raw.set(text, 0, text.length);
      stream.send();
      this.#endStreamIfAsked(opener);
    }
  }

  #endStreamIfAsked({ flags, id }: Frame): void {
    const exchange = flags & Flag.endStream ? this.#exchanges.find(id) : undefined;
    if (!exchange) return;
    exchange[this.#side].body?.close();
    exchange[this.#side].hasEnded = true;
    if (exchange.every(({ hasEnded }) => hasEnded)) this.#exchanges.close(id);
  }
}

const onOneLine = (text: string): string => text.replace(/[\r\n]/g, " ");

function textOf(startLine: string, fields: readonly Field[]): Uint8Array {
  const lines = fields.map(([name, value]) => `${onOneLine(name)}: ${onOneLine(value)}\r\n`);
  return plain(Buffer.from(`${startLine}${lines.join("")}\r\n`, "latin1"));
}

/** The fields as an HTTP/1 head.  */
function headOf(fields: readonly Field[], isRequest: boolean, context: ParserContext): Head {
  const { policy } = context;
  const value = (wanted: string): string => onOneLine(fields.find(([name]) => name === wanted)?.[1] ?? "");
  const status = /^\d{3}$/.test(value(":status")) ? value(":status") : "000";
  const line = isRequest ? `${value(":method") || "-"} ${value(":path")} HTTP/2.0\r\n` : `HTTP/2.0 ${status}\r\n`;
  const shown = policy.keepsPseudoHeaders ? fields : fields.filter(([name]) => !name.startsWith(":"));
  const head = new Head(textOf(line, shown), line.length, isRequest, false, context);
  if (policy.keepsPseudoHeaders && head.version)
    head.version = new Span(head.bytes, head.version.start, head.version.end - ".0".length);
  return head;
}

export function http2Parsers(context: ParserContext): ParserPair {
  const exchanges = new Exchanges(context);
  return { toServer: new Http2Parser(0, exchanges, context), toClient: new Http2Parser(1, exchanges, context) };
}
