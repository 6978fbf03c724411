/** A packet as an object, which reads its record as it is asked. */
import type { Flow, Packet } from "../events.js";
import type { PacketView } from "../records.generated.js";
import { Span } from "../span.js";
import { TrafficObject } from "./traffic.js";

/** By `Transport` and by `Disposition`. */
const TRANSPORTS = ["none", "tcp", "udp", "icmp", "sctp"] as const;
const DISPOSITIONS = ["inspect", "parsed", "encrypted"] as const;

export class PacketObject extends TrafficObject<PacketView> implements Packet {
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
