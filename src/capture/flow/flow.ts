/** What is known of any flow. TCP adds to it in connection.ts. */
import type { Address } from "../address.js";
import type { DecodedPacket } from "../decode/packet.js";
import type { Flow, Service } from "../events.js";
import type { Connection } from "./connection.js";

export interface TrackedFlow extends Flow {
  established: boolean;
  midstream: boolean;
  service: Service | undefined;

  readonly partition: number;
  /** The direction and `Encapsulation.network` of its first packet, and the network of the first the other way. */
  readonly firstToServer: boolean;
  readonly network: number;
  replyNetwork: number | undefined;
  connection: Connection | undefined;
  /** UDP: no payload has been looked at for its service yet. */
  unnamed: boolean;
  /** By the `Clock`. */
  expiresAt: number;
  lastPacket: number;

  /** For `FlowTable`. */
  hash: number;
  removed: boolean;
}

/**
 * `first` knows whether it goes to the server. The flow shares what addresses it can with a `neighbour`.
 * It is a literal, and no class, since V8 learns to put the objects of a literal straight among those that live long.
 */
export function newFlow(first: DecodedPacket, partition: number, neighbour: Flow | undefined): TrackedFlow {
  const { toServer } = first;
  return {
    id: first.outerLayer === 0 ? first.serial : first.serial + first.outerLayer * 2 ** 40,
    protocol: first.protocol,
    client: keep(toServer ? first.source : first.destination, neighbour?.client),
    server: keep(toServer ? first.destination : first.source, neighbour?.server),
    clientPort: toServer ? first.sourcePort : first.destinationPort,
    serverPort: toServer ? first.destinationPort : first.sourcePort,
    vlan: first.vlan,
    established: false,
    midstream: false,
    service: undefined,
    state: undefined,
    partition,
    firstToServer: toServer,
    network: first.encapsulation.network,
    replyNetwork: undefined,
    connection: undefined,
    unnamed: true,
    expiresAt: 0,
    lastPacket: 0,
    hash: 0,
    removed: false,
  };
}

const keep = (address: Address, kept: Address | undefined): Address =>
  kept?.family === address.family && kept.equals(address) ? kept : address.clone();

/** Whether the packet has the flow's protocol, addresses and ports. If so, its `toServer` is set. */
export function claims(flow: Flow, packet: DecodedPacket): boolean {
  if (flow.protocol !== packet.protocol) return false;
  const toServer = runs(packet, flow.client, flow.clientPort, flow.server, flow.serverPort);
  if (!toServer && !runs(packet, flow.server, flow.serverPort, flow.client, flow.clientPort)) return false;
  packet.toServer = toServer;
  return true;
}

const runs = (packet: DecodedPacket, from: Address, fromPort: number, to: Address, toPort: number): boolean =>
  packet.sourcePort === fromPort &&
  packet.destinationPort === toPort &&
  packet.source.equals(from) &&
  packet.destination.equals(to);
