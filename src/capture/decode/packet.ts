/** The one `Packet` that the decoder fills in, and the flow tracker completes, for each record in turn. */

import { Address } from "../address.js";
import type { Flow, Message, Packet, Service } from "../events.js";
import { Span } from "../span.js";
import { Encapsulation } from "./encapsulation.js";

export class DecodedPacket implements Packet {
  readonly kind = "packet";
  number = 0;
  /** As `number`, but it also counts the subframes of aggregates. */
  serial = 0;
  seconds = 0;
  nanoseconds = 0;
  frameLength = 0;
  /** Where it carries another IP packet, its depth from 1. */
  outerLayer = 0;
  isTunnel = false;
  encapsulation = new Encapsulation();
  tunnelSourcePort = 0;
  tunnelDestinationPort = 0;

  readonly source = new Address();
  readonly destination = new Address();
  protocol = 0;
  ttl = 0;
  tos = 0;
  ipId = 0;
  ipFlags = 0;
  fragmentOffset = 0;
  isFragment = false;
  defragmented = false;
  /** The IP header promises more bytes than were captured. */
  truncated = false;
  readonly ipOptions = new Span();
  readonly ipPayload = new Span();

  transport: Packet["transport"] = "none";
  sourcePort = 0;
  destinationPort = 0;
  tcpFlags = 0;
  /** Signed, so that they stay unboxed and their differences wrap. */
  seq = 0;
  ack = 0;
  tcpWindow = 0;
  icmpType = 0;
  icmpCode = 0;
  icmpId = 0;
  icmpSeq = 0;
  readonly payload = new Span();
  readonly raw = this.payload;
  readonly fileData = undefined;

  flow: Flow | undefined = undefined;
  toServer = true;
  established = false;
  service: Service | undefined = undefined;
  message: Message | undefined = undefined;
  disposition: Packet["disposition"] = "inspect";
  willBeStreamed = false;
  streamStart = 0;
  streamEnd = 0;

  /** `ipOptions` marks the header's place. A datagram put together from fragments has the header of its last. */
  get ipHeader(): Span {
    const { bytes, start, end } = this.ipOptions;
    if (this.source.family === 4) return new Span(bytes, start - 20, end);
    return new Span(bytes, start, bytes === this.ipPayload.bytes ? this.ipPayload.start : start + 40);
  }

  get vlan(): readonly number[] {
    return this.encapsulation.vlan;
  }

  get tcpSeq(): number {
    return this.seq >>> 0;
  }

  get tcpAck(): number {
    return this.ack >>> 0;
  }

  /** Forgets all that lies above the IP header, whose payload becomes the packet's. */
  resetTransport(): void {
    this.transport = "none";
    this.sourcePort = this.destinationPort = 0;
    this.tcpFlags = this.seq = this.ack = this.tcpWindow = 0;
    this.icmpType = this.icmpCode = this.icmpId = this.icmpSeq = 0;
    this.payload.set(this.ipPayload.bytes, this.ipPayload.start, this.ipPayload.end);
  }

  resetFlow(): void {
    this.flow = this.service = this.message = undefined;
    this.toServer = true;
    this.established = false;
    this.disposition = "inspect";
    this.willBeStreamed = false;
    this.streamStart = this.streamEnd = 0;
  }
}
