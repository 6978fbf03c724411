/** What is known of any flow. TCP adds to it in connection.ts. */
import type { Address } from "../address.js";
import type { DecodedPacket } from "../decode/packet.js";
import type { Flow, Service } from "../events.js";
import type { Connection } from "./connection.js";

export class TrackedFlow implements Flow {
  readonly id: number;
  readonly protocol: number;
  readonly client: Address;
  readonly server: Address;
  readonly clientPort: number;
  readonly serverPort: number;
  established = false;
  midstream = false;
  service: Service | undefined = undefined;
  state: unknown = undefined;

  connection: Connection | undefined = undefined;
  /** UDP: no payload has been looked at for its service yet. */
  unnamed = true;
  /** By the `Clock`. */
  expiresAt = 0;
  lastPacket = 0;

  /** For `FlowTable`. */
  hash = 0;
  nextInBucket: TrackedFlow | undefined = undefined;
  removed = false;

  constructor(
    first: DecodedPacket,
    fromClient: boolean,
    readonly partition: number,
  ) {
    this.id = first.outerLayer === 0 ? first.number : first.number + first.outerLayer * 2 ** 40;
    this.protocol = first.protocol;
    this.client = (fromClient ? first.source : first.destination).clone();
    this.server = (fromClient ? first.destination : first.source).clone();
    this.clientPort = fromClient ? first.sourcePort : first.destinationPort;
    this.serverPort = fromClient ? first.destinationPort : first.sourcePort;
  }

  goesToServer(packet: DecodedPacket): boolean {
    return runs(packet, this.client, this.clientPort, this.server, this.serverPort);
  }

  goesToClient(packet: DecodedPacket): boolean {
    return runs(packet, this.server, this.serverPort, this.client, this.clientPort);
  }
}

const runs = (packet: DecodedPacket, from: Address, fromPort: number, to: Address, toPort: number): boolean =>
  packet.sourcePort === fromPort &&
  packet.destinationPort === toPort &&
  packet.source.equals(from) &&
  packet.destination.equals(to);
