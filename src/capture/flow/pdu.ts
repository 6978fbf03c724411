/** The one `Pdu` that is filled in for each delivery. */

import type { Address } from "../address.js";
import type { Message } from "../events.js";
import { type Flow, IpProtocol, type Pdu, type Service } from "../events.js";
import type { PduDraft } from "../parsing.js";
import { Span } from "../span.js";

export class OutgoingPdu implements Pdu, PduDraft {
  readonly kind = "pdu";
  readonly protocol = IpProtocol.tcp;
  readonly established = true;
  flow!: Flow;
  toServer = true;
  number = 0;
  seconds = 0;
  nanoseconds = 0;
  readonly payload = new Span();
  readonly raw = new Span();
  fileData: Span | undefined = undefined;
  message: Message | undefined = undefined;
  streamStart = 0;
  streamEnd = 0;
  repeated = 0;
  seenAsPacket = false;
  chunk: Span | undefined = undefined;

  get service(): Service | undefined {
    return this.flow.service;
  }

  get vlan(): readonly number[] {
    return this.flow.vlan;
  }

  get source(): Address {
    return this.toServer ? this.flow.client : this.flow.server;
  }

  get destination(): Address {
    return this.toServer ? this.flow.server : this.flow.client;
  }

  get sourcePort(): number {
    return this.toServer ? this.flow.clientPort : this.flow.serverPort;
  }

  get destinationPort(): number {
    return this.toServer ? this.flow.serverPort : this.flow.clientPort;
  }
}
