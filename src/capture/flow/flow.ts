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

  constructor(first: DecodedPacket, fromClient: boolean) {
    this.id = first.number;
    this.protocol = first.protocol;
    this.client = (fromClient ? first.source : first.destination).clone();
    this.server = (fromClient ? first.destination : first.source).clone();
    this.clientPort = fromClient ? first.sourcePort : first.destinationPort;
    this.serverPort = fromClient ? first.destinationPort : first.sourcePort;
  }

  goesToServer(packet: DecodedPacket): boolean {
    return (
      packet.sourcePort === this.clientPort &&
      packet.destinationPort === this.serverPort &&
      packet.source.equals(this.client) &&
      packet.destination.equals(this.server)
    );
  }

  goesToClient(packet: DecodedPacket): boolean {
    return (
      packet.sourcePort === this.serverPort &&
      packet.destinationPort === this.clientPort &&
      packet.source.equals(this.server) &&
      packet.destination.equals(this.client)
    );
  }
}
