// The one `Packet` that the decoder fills in, and the flow tracker completes, for each record in turn.

import { createPart, createWithParts, strideOf } from "../allocation";
import { Address, Disposition, Packet, TrafficKind, Transport } from "../records";
import { Encapsulation } from "./encapsulation";

@unmanaged
export class DecodedPacket extends Packet {
  /** As `number`, but it also counts the subframes of aggregates. */
  serial: f64;
  /** Where it carries another IP packet, its depth from 1. */
  outerLayer: i32;
  encapsulation: Encapsulation;
  /** The IP header promises more bytes than were captured. */
  truncated: bool;

  static create(): DecodedPacket {
    const packet = createWithParts<DecodedPacket>(2 * strideOf<Address>());
    packet.source = createPart<Address>();
    packet.destination = createPart<Address>();
    packet.kind = <u8>TrafficKind.Packet;
    packet.encapsulation = Encapsulation.create();
    return packet;
  }

  get payloadEnd(): usize {
    return this.payload + this.payloadLength;
  }

  /** Takes a header off the payload's front. */
  skipHeader(bytes: i32): void {
    this.payload += bytes;
    this.payloadLength -= bytes;
  }

  /** Forgets all that lies above the IP header, whose payload becomes the packet's. */
  resetTransport(): void {
    this.transport = <u8>Transport.None;
    this.sourcePort = this.destinationPort = this.tcpWindow = this.icmpId = this.icmpSeq = 0;
    this.tcpSeq = this.tcpAck = 0;
    this.tcpFlags = this.icmpType = this.icmpCode = 0;
    this.payload = this.ipPayload;
    this.payloadLength = this.ipPayloadLength;
  }

  /** Makes a packet that has been decoded fit for the listener, as one of no flow. */
  resetFlow(): void {
    this.raw = this.payload;
    this.rawLength = this.payloadLength;
    this.vlans = this.encapsulation.vlans;
    this.flow = null;
    this.service = 0;
    this.message = this.transaction = 0;
    this.toServer = true;
    this.established = this.willBeStreamed = false;
    this.disposition = <u8>Disposition.Inspect;
    this.streamStart = this.streamEnd = 0;
  }
}
