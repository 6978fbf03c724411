/** Carries what a parser has found into the record that the listener gets. */
import type { Heap } from "../../memory/heap.js";
import { copyBytes } from "../byte-queue.js";
import type { Message } from "../events.js";
import type { CaptureExports } from "../module.js";
import type { TrafficObjects } from "../objects/scan.js";
import type { PduDraft } from "../parsing.js";
import { FlowView, PduView, type TrafficView } from "../records.generated.js";
import { Span } from "../span.js";

export class Outgoing implements PduDraft {
  readonly payload = new Span();
  readonly raw = new Span();
  fileData: Span | undefined = undefined;
  message: Message | undefined = undefined;
  streamStart = 0;
  streamEnd = 0;
  repeated = 0;
  readonly #heap: Heap;
  readonly #module: CaptureExports;
  readonly #objects: TrafficObjects;
  readonly #pdu: PduView;
  readonly #flow: FlowView;
  /** The blocks that hold the draft's bytes from outside the memory. */
  readonly #copies: number[] = [];

  constructor(heap: Heap, module: CaptureExports, objects: TrafficObjects) {
    this.#heap = heap;
    this.#module = module;
    this.#objects = objects;
    this.#pdu = new PduView(heap.memory, module.pduRecord());
    this.#flow = new FlowView(heap.memory);
  }

  /** Numbers the message's transaction, if it is the first of that. */
  attach(message: Message, record: TrafficView): void {
    message.transaction.number ||= ++this.#flow.$move(record.flow).transactions;
    record.message = message.kind;
    record.transaction = message.transaction.number;
    this.#objects.message = message;
  }

  deliver(channel: number, length: number, message: Message | undefined): void {
    this.#module.draftPlainPdu(channel, length);
    if (message) this.attach(message, this.#pdu);
    this.#module.sendPdu(channel);
  }

  draft(channel: number, length: number): PduDraft {
    const pdu = this.#pdu;
    this.#module.draftPdu(channel, length);
    const { payload: start, arrays } = pdu;
    this.payload.set(arrays.u8, start, start + length);
    this.raw.set(arrays.u8, start, start + length);
    this.fileData = this.message = undefined;
    this.streamStart = pdu.streamStart;
    this.streamEnd = pdu.streamEnd;
    this.repeated = pdu.repeated;
    return this;
  }

  send(channel: number): void {
    const pdu = this.#pdu;
    const { payload, raw, fileData, message } = this;
    pdu.payload = this.#addressOf(payload);
    pdu.payloadLength = payload.length;
    pdu.raw = isSame(raw, payload) ? pdu.payload : this.#addressOf(raw);
    pdu.rawLength = raw.length;
    if (fileData) {
      pdu.fileData = isSame(fileData, payload) ? pdu.payload : this.#addressOf(fileData);
      pdu.fileDataLength = fileData.length;
    }
    pdu.streamStart = this.streamStart;
    pdu.streamEnd = this.streamEnd;
    pdu.repeated = this.repeated;
    if (message) this.attach(message, pdu);
    this.#module.sendPdu(channel);
    while (this.#copies.length > 0) this.#heap.free(this.#copies.pop() as number);
  }

  #addressOf({ bytes, start, end }: Span): number {
    const { u8 } = this.#heap.memory;
    // Any address but 0 will do for no bytes.
    if (start >= end) return this.#pdu.$at;
    if (bytes === u8) return start;
    const block = this.#heap.allocate(end - start);
    copyBytes(bytes, start, end, u8, block);
    this.#copies.push(block);
    return block;
  }
}

const isSame = (one: Span, other: Span): boolean =>
  one.bytes === other.bytes && one.start === other.start && one.end === other.end;
