// One scan's instance of the module in assembly/, and the calls that it makes for the fields of messages.
import { type Packet, type Pdu, Span } from "../../capture/index.js";
import { writeLatin1 } from "../../capture/span.js";
import { type Heap, OutOfMemoryError } from "../../memory/heap.js";
import type { Memory } from "../../memory/memory.js";
import { Module } from "../../memory/module.js";
import type { BufferField, BufferOptions, Carrier, Found } from "../../protocols/define.js";
import type { Message, MessageBase } from "../../protocols/message.js";
import { EVENTS, NUMBERS, type NumberFieldName } from "../../protocols/registry.js";
import type { BufferChoice } from "../../rules/rule.js";
import { BASE64 } from "./binary.generated.js";
import { BufferView, InstanceView, NumbersView, Source } from "./records.generated.js";
import { originOf, originOfTransform } from "./sources.js";
import type { FieldTable, NumberChoice } from "./table.js";
import { compileTransform, type Transformer, UNFINISHED } from "./transforms.js";

/** What another module imports by assembly/imports.ts. */
export type BufferExports = {
  openBuffers(traffic: number): void;
  buffer(number: number): number;
  numbers(number: number): number;
};

interface Exports extends BufferExports {
  reserve(bytes: number): number;
  setBytes(buffer: number, start: number, length: number): void;
}

const MODULE = new Module<Exports>(BASE64);

/** `set` needs a view of its source, which costs about as much as a loop over this many bytes. */
const SHORT_COPY = 32;

/** Of one shape for every field, since V8 compiles a function anew for each shape that it meets. */
interface MessageBuffer {
  readonly protocol: string | undefined;
  readonly read: BufferField<Message>["read"];
  readonly isBody: boolean;
  readonly options: BufferOptions;
}

export class Buffers {
  readonly exports: BufferExports;
  readonly #wasm: Exports;
  readonly #memory: Memory;
  readonly #table: FieldTable;
  readonly #instance: InstanceView;
  readonly #record: BufferView;
  /** These two are by number. */
  readonly #messageBuffers: MessageBuffer[] = [];
  readonly #transformers: Transformer[] = [];
  /** The open traffic, once one of its message's fields has been asked for. */
  #carrier: Carrier | undefined = undefined;
  #message: Message | undefined = undefined;

  constructor(heap: Heap, table: FieldTable, trafficAt: (address: number) => Packet | Pdu) {
    this.#memory = heap.memory;
    this.#table = table;
    this.#instance = new InstanceView(heap.memory);
    this.#record = new BufferView(heap.memory);
    this.#wasm = heap.instantiate(MODULE, {
      openMessage: (address: number) => {
        const traffic = trafficAt(address);
        this.#carrier = traffic;
        this.#message = traffic.message;
      },
      describeBuffer: this.#describe.bind(this),
      readMessageBuffer: this.#readMessageBuffer.bind(this),
      transformBuffer: this.#transform.bind(this),
      readMessageNumbers: this.#readMessageNumbers.bind(this),
      failForMemory: (bytes: number) => {
        throw new OutOfMemoryError(bytes);
      },
    });
    const { openBuffers, buffer, numbers } = this.#wasm;
    this.exports = { openBuffers, buffer, numbers };
  }

  /** The instances of a buffer in the open traffic. */
  read(choice: BufferChoice): Span[] {
    return this.#instancesAt(this.#wasm.buffer(this.#table.bufferNumber(choice)));
  }

  /** The values of a protocol's field in the open traffic. */
  values(name: NumberFieldName): number[] {
    const { count, values } = new NumbersView(this.#memory, this.#wasm.numbers(this.#table.fieldNumber({ name })));
    return [...this.#memory.f64.subarray(values >> 3, (values >> 3) + count)];
  }

  #describe(number: number, address: number): void {
    const entry = this.#table.choices[number];
    if (entry.kind === "number") throw new Error(`field ${number} is no buffer`);
    const origin = entry.kind === "buffer" ? originOf(entry.choice) : originOfTransform(entry.transform);
    const record = this.#record.$move(address);
    record.source = origin.source;
    record.detail = origin.detail ?? 0;
    record.kinds = origin.kinds ?? 0;
    if (entry.kind === "transform") {
      record.base = entry.base;
      if (origin.source === Source.LibraryTransform) this.#transformers[number] = compileTransform(entry.transform);
    } else if (origin.field) {
      const { protocol, read, isBody = false } = origin.field;
      const { part, request, snort2 } = entry.choice;
      this.#messageBuffers[number] = { protocol, read, isBody, options: { part, request, snort2 } };
    }
  }

  #readMessageBuffer(number: number, address: number): void {
    const { protocol, read, isBody, options } = this.#messageBuffers[number];
    const message = this.#message as Message;
    if (protocol !== undefined && protocol !== message.protocol) return;
    const found = read?.(message, this.#carrier as Carrier, options);
    if (found !== undefined) this.#store(address, found);
    else if (isBody) this.#record.$move(address).isToCome = (message as MessageBase).awaitsBody === true;
  }

  #transform(number: number, address: number, base: number): void {
    const transform = this.#transformers[number];
    this.#storeAll(
      address,
      this.#instancesAt(base).map((span) => (span === UNFINISHED ? span : transform(span))),
    );
  }

  #readMessageNumbers(number: number, address: number): void {
    const entry = this.#table.choices[number];
    if (entry.kind !== "number") throw new Error(`field ${number} is no number`);
    const found = numbersIn(this.#message as Message, this.#carrier as Carrier, entry.choice);
    const values = typeof found === "number" ? [found] : (found ?? []);
    const record = new NumbersView(this.#memory, address);
    record.count = values.length;
    record.values = this.#wasm.reserve(Float64Array.BYTES_PER_ELEMENT * values.length);
    this.#memory.f64.set(values, record.values >> 3);
  }

  #store(address: number, found: NonNullable<Found>): void {
    if (typeof found === "string") this.#storeCopy(address, found, found.length);
    else if (found instanceof Span) {
      const { bytes, start, end } = found;
      if (bytes === this.#memory.u8) this.#wasm.setBytes(address, start, end - start);
      else this.#storeCopy(address, found, end - start);
    } else if (found.length === 1) this.#store(address, found[0]);
    else if (found.length > 1) this.#storeAll(address, found);
  }

  #storeCopy(address: number, found: Span | string, length: number): void {
    const start = this.#wasm.reserve(length);
    this.#copy(found, start);
    this.#wasm.setBytes(address, start, length);
  }

  #storeAll(address: number, instances: readonly (Span | string)[]): void {
    const record = this.#record.$move(address);
    record.count = instances.length;
    record.length = instances.reduce((sum, { length }) => sum + length, 0);
    record.start = this.#wasm.reserve(record.length);
    record.spans = this.#wasm.reserve(instances.length * InstanceView.BYTES);
    for (let index = 0, at = record.start; index < instances.length; at += instances[index++].length) {
      const instance = this.#instance.$move(record.spans + index * InstanceView.BYTES);
      instance.start = instances[index] === UNFINISHED ? 0 : at;
      instance.length = instances[index].length;
      this.#copy(instances[index], at);
    }
  }

  #copy(from: Span | string, to: number): void {
    const { u8 } = this.#memory;
    if (typeof from === "string") writeLatin1(from, u8, to);
    else if (from.length > SHORT_COPY) u8.set(from.view(), to);
    else for (let at = from.start; at < from.end; at++) u8[to + at - from.start] = from.bytes[at];
  }

  #instancesAt(address: number): Span[] {
    const { count, spans } = this.#record.$move(address);
    return Array.from({ length: count }, (_, index) => {
      const { start, length } = this.#instance.$move(spans + index * InstanceView.BYTES);
      return start === 0 ? UNFINISHED : new Span(this.#memory.u8, start, start + length);
    });
  }
}

function numbersIn(
  message: Message,
  carrier: Carrier,
  { name, argument = "" }: NumberChoice,
): number | readonly number[] | undefined {
  const [field, event] = [NUMBERS.get(name as NumberFieldName), EVENTS.get(name)];
  if ((field ?? event)?.protocol !== message.protocol) return undefined;
  return event ? Number(event.holds(message)) : field?.read?.(message, carrier, argument);
}
