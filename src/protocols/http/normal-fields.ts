/**
 * One scan's instance of the module in assembly/. It holds the normalised fields of one request and one response in the
 * scanner's memory, where rules search them, and makes them anew when it is asked about another.
 */
import { randomInt } from "node:crypto";
import { Span } from "../../capture/span.js";
import type { Heap } from "../../memory/heap.js";
import { Module } from "../../memory/module.js";
import { Scratch } from "../common/scratch.js";
import { BASE64 } from "./binary.generated.js";
import type { HeadParts } from "./head-parts.js";
import type { HeaderBlock } from "./header-block.js";
import { HeaderFieldView, NormalHeadView } from "./records.generated.js";

interface Exports {
  measure(head: number): number;
  normalise(head: number, room: number, cookie: number, contentLength: number): void;
  findField(head: number, name: number): number;
}

const MODULE = new Module<Exports>(BASE64);

/** The fields of one head. Its spans hold until it is given another. */
export class NormalFields {
  readonly #heap: Heap;
  readonly #wasm: Exports;
  readonly #input: Scratch;
  readonly #output: Scratch;
  readonly #record: NormalHeadView;
  readonly #field: HeaderFieldView;
  /** The address of each name that has been asked for. Those are the program's, and never the traffic's. */
  readonly #names = new Map<string, number>();
  #head: HeadParts | undefined = undefined;
  #trailer: HeaderBlock | undefined = undefined;
  #inputEnd = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#wasm = heap.instantiate(MODULE, { seed: randomInt(2 ** 31) });
    this.#input = new Scratch(heap);
    this.#output = new Scratch(heap);
    this.#record = new NormalHeadView(heap.memory, heap.allocate(NormalHeadView.BYTES));
    this.#field = new HeaderFieldView(heap.memory);
  }

  /** Once a trailer has come, its fields count among the head's. */
  of(head: HeadParts): this {
    if (head !== this.#head || head.trailer !== this.#trailer) this.#load(head);
    return this;
  }

  /** `name` is in lower case. */
  value(name: string): Span | undefined {
    const address = this.#wasm.findField(this.#record.$at, this.#addressOf(name));
    if (address === 0) return undefined;
    const field = this.#field.$move(address);
    return this.#span(field.value, field.valueLength);
  }

  /** Each as `Name: value`. */
  get each(): Span[] {
    const spans: Span[] = [];
    for (let index = 0; index < this.#record.fieldCount; index++) {
      const { isRepeat, name, value, valueLength } = this.#field.$move(
        this.#record.fields + index * HeaderFieldView.BYTES,
      );
      if (!isRepeat) spans.push(this.#span(name, value + valueLength - name));
    }
    return spans;
  }

  /** Those on lines of their own, but for cookies. */
  get block(): Span {
    return this.#span(this.#record.block, this.#record.blockLength);
  }

  /** The start line and all the fields. */
  get text(): Span {
    return this.#span(this.#record.text, this.#record.textLength);
  }

  get names(): Span {
    return this.#span(this.#record.names, this.#record.namesLength);
  }

  /** The fields as they were sent, with the empty line after them. */
  get raw(): Span {
    return this.#span(this.#record.header, this.#inputEnd - this.#record.header);
  }

  #span(start: number, length: number): Span {
    return new Span(this.#heap.memory.u8, start, start + length);
  }

  #load(head: HeadParts): void {
    const { bytes, line, fields, trailer } = head;
    const { u8 } = this.#heap.memory;
    const record = this.#record;
    const length = bytes.length + (trailer?.raw.bytes.length ?? 0);
    this.#head = undefined;
    record.line = this.#input.reserve(length);
    record.lineLength = line.length;
    record.header = record.line + fields.raw.start;
    record.headerLength = fields.raw.length;
    record.trailer = record.line + bytes.length;
    record.trailerLength = trailer?.raw.length ?? 0;
    u8.set(bytes, record.line);
    if (trailer) u8.set(trailer.raw.bytes, record.trailer);
    const room = this.#output.reserve(this.#wasm.measure(record.$at));
    const cookie = this.#addressOf(head.method ? "cookie" : "set-cookie");
    this.#wasm.normalise(record.$at, room, cookie, this.#addressOf("content-length"));
    this.#inputEnd = record.line + length;
    this.#head = head;
    this.#trailer = trailer;
  }

  #addressOf(name: string): number {
    let address = this.#names.get(name);
    if (address === undefined) {
      address = this.#heap.copyBytes(Buffer.from(`\0\0\0\0${name}`, "latin1"));
      this.#heap.memory.i32[address >> 2] = name.length;
      this.#names.set(name, address);
    }
    return address;
  }
}

/** A rule or a log reads at most a response and its request at once. */
export class NormalHeads {
  readonly request: NormalFields;
  readonly response: NormalFields;

  constructor(heap: Heap) {
    this.request = new NormalFields(heap);
    this.response = new NormalFields(heap);
  }
}
