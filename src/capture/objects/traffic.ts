/** A PDU as an object, which reads its record as it is asked; and what a packet has in common with it. */
import { Address } from "../address.js";
import type { Flow, Message, Pdu, Service, Traffic } from "../events.js";
import { AddressView, type PduView, type TrafficView, VlansView } from "../records.generated.js";
import { Span } from "../span.js";
import { type FlowObjects, readAddress, readVlans, type ServiceNames } from "./flow.js";

/** What a record's addresses and numbers stand for. */
export interface Surroundings {
  readonly flows: FlowObjects;
  readonly services: ServiceNames;
  /** The latest that a parser has found. It is that of any record that has one. */
  readonly message: Message | undefined;
}

export abstract class TrafficObject<Record extends TrafficView> implements Traffic {
  protected readonly record: Record;
  protected readonly scan: Surroundings;
  readonly #address: AddressView;
  readonly #vlans: VlansView;
  readonly #source = new Address();
  readonly #destination = new Address();
  readonly #payload = new Span();
  readonly #raw = new Span();
  readonly #fileData = new Span();

  constructor(record: Record, scan: Surroundings) {
    this.record = record;
    this.scan = scan;
    this.#address = new AddressView(record.arrays);
    this.#vlans = new VlansView(record.arrays);
  }

  abstract readonly flow: Flow | undefined;

  protected point(span: Span, start: number, length: number): Span {
    return span.set(this.record.arrays.u8, start, start + length);
  }

  get number(): number {
    return this.record.number;
  }

  get seconds(): number {
    return this.record.seconds;
  }

  get nanoseconds(): number {
    return this.record.nanoseconds;
  }

  get protocol(): number {
    return this.record.protocol;
  }

  get sourcePort(): number {
    return this.record.sourcePort;
  }

  get destinationPort(): number {
    return this.record.destinationPort;
  }

  get streamStart(): number {
    return this.record.streamStart;
  }

  get streamEnd(): number {
    return this.record.streamEnd;
  }

  get toServer(): boolean {
    return this.record.toServer;
  }

  get established(): boolean {
    return this.record.established;
  }

  get source(): Address {
    return readAddress(this.#address.$move(this.record.source), this.#source);
  }

  get destination(): Address {
    return readAddress(this.#address.$move(this.record.destination), this.#destination);
  }

  get vlan(): readonly number[] {
    return readVlans(this.#vlans.$move(this.record.vlans));
  }

  get service(): Service | undefined {
    return this.scan.services[this.record.service];
  }

  get message(): Message | undefined {
    return this.record.message === 0 ? undefined : this.scan.message;
  }

  get payload(): Span {
    return this.point(this.#payload, this.record.payload, this.record.payloadLength);
  }

  get raw(): Span {
    return this.point(this.#raw, this.record.raw, this.record.rawLength);
  }

  get fileData(): Span | undefined {
    const { fileData, fileDataLength } = this.record;
    return fileData === 0 ? undefined : this.point(this.#fileData, fileData, fileDataLength);
  }
}

export class PduObject extends TrafficObject<PduView> implements Pdu {
  readonly kind = "pdu";
  readonly #chunk = new Span();

  get flow(): Flow {
    return this.scan.flows.at(this.record.flow);
  }

  get repeated(): number {
    return this.record.repeated;
  }

  get seenAsPacket(): boolean {
    return this.record.seenAsPacket;
  }

  get chunk(): Span | undefined {
    const { chunk, chunkLength } = this.record;
    return chunk === 0 ? undefined : this.point(this.#chunk, chunk, chunkLength);
  }
}
