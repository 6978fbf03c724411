/** Packets and PDUs as objects, which read their records as they are asked. */
import type { Arrays } from "../../memory/arrays.js";
import { Address } from "../address.js";
import type { Flow, Message, Packet, Pdu, Service, Traffic } from "../events.js";
import { AddressView, PacketView, PduView, TrafficKind, TrafficView, VlansView } from "../records.generated.js";
import { Span } from "../span.js";
import { FlowObjects, readAddress, readVlans, type ServiceNames } from "./flow.js";

/** The objects of one scan. */
export class TrafficObjects {
  readonly flows: FlowObjects;
  readonly services: ServiceNames;
  /** The latest that a parser has found. It is that of any record that has one. */
  message: Message | undefined = undefined;
  readonly #record: TrafficView;
  /** By `TrafficKind`. A chunk is delivered while the PDU that follows it is already filled in. */
  readonly #objects: (PacketObject | PduObject)[] = [];

  constructor(arrays: Arrays, services: ServiceNames) {
    this.flows = new FlowObjects(arrays, services);
    this.services = services;
    this.#record = new TrafficView(arrays);
  }

  /** There is one record of each kind, and so one object. */
  at(address: number): Packet | Pdu {
    const { kind, arrays } = this.#record.$move(address);
    this.#objects[kind] ??=
      kind === TrafficKind.Packet
        ? new PacketObject(new PacketView(arrays, address), this)
        : new PduObject(new PduView(arrays, address), this);
    return this.#objects[kind];
  }
}

abstract class TrafficObject<Record extends TrafficView> implements Traffic {
  protected readonly record: Record;
  protected readonly scan: TrafficObjects;
  readonly #address: AddressView;
  readonly #vlans: VlansView;
  readonly #source = new Address();
  readonly #destination = new Address();
  readonly #payload = new Span();
  readonly #raw = new Span();
  readonly #fileData = new Span();

  constructor(record: Record, scan: TrafficObjects) {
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

class PduObject extends TrafficObject<PduView> implements Pdu {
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

/** By `Transport` and by `Disposition`. */
const TRANSPORTS = ["none", "tcp", "udp", "icmp", "sctp"] as const;
const DISPOSITIONS = ["inspect", "parsed", "encrypted"] as const;

class PacketObject extends TrafficObject<PacketView> implements Packet {
  readonly kind = "packet";

  get flow(): Flow | undefined {
    return this.record.flow === 0 ? undefined : this.scan.flows.at(this.record.flow);
  }

  get transport(): Packet["transport"] {
    return TRANSPORTS[this.record.transport];
  }

  get disposition(): Packet["disposition"] {
    return DISPOSITIONS[this.record.disposition];
  }

  get ipHeader(): Span {
    return this.point(new Span(), this.record.ipHeader, this.record.ipHeaderLength);
  }

  get ipOptions(): Span {
    return this.point(new Span(), this.record.ipOptions, this.record.ipOptionsLength);
  }

  get ipPayload(): Span {
    return this.point(new Span(), this.record.ipPayload, this.record.ipPayloadLength);
  }

  get willBeStreamed(): boolean {
    return this.record.willBeStreamed;
  }

  get isTunnel(): boolean {
    return this.record.isTunnel;
  }

  get isFragment(): boolean {
    return this.record.isFragment;
  }

  get defragmented(): boolean {
    return this.record.defragmented;
  }

  get frameLength(): number {
    return this.record.frameLength;
  }

  get tunnelSourcePort(): number {
    return this.record.tunnelSourcePort;
  }

  get tunnelDestinationPort(): number {
    return this.record.tunnelDestinationPort;
  }

  get ttl(): number {
    return this.record.ttl;
  }

  get tos(): number {
    return this.record.tos;
  }

  get ipId(): number {
    return this.record.ipId;
  }

  get ipFlags(): number {
    return this.record.ipFlags;
  }

  get fragmentOffset(): number {
    return this.record.fragmentOffset;
  }

  get tcpFlags(): number {
    return this.record.tcpFlags;
  }

  get tcpSeq(): number {
    return this.record.tcpSeq;
  }

  get tcpAck(): number {
    return this.record.tcpAck;
  }

  get tcpWindow(): number {
    return this.record.tcpWindow;
  }

  get icmpType(): number {
    return this.record.icmpType;
  }

  get icmpCode(): number {
    return this.record.icmpCode;
  }

  get icmpId(): number {
    return this.record.icmpId;
  }

  get icmpSeq(): number {
    return this.record.icmpSeq;
  }
}
