// Makes flows, and tells whether a packet belongs to one.

import { copyAddress, isSameAddress } from "../address";
import { createPart, createWithParts, strideOf } from "../allocation";
import { copyVlans, createVlans, VLANS_BYTES } from "../decode/encapsulation";
import { DecodedPacket } from "../decode/packet";
import { Address, Flow, Transport } from "../records";
import { Partition } from "../scan-records";
import { connectionBytes, createConnection } from "../stream/connection";
import { isContinuedBy } from "../stream/reuse";
import { TrackedFlow } from "../stream-records";

/** What each layer of a tunnel adds to the ids of its flows. */
const LAYER_IN_ID: f64 = 0x100_0000_0000;

/** `first` knows whether it goes to the server. */
export function createFlow(first: DecodedPacket, partition: Partition): TrackedFlow {
  const toServer = first.toServer;
  const isTcp = first.transport === Transport.Tcp;
  const flow = createWithParts<TrackedFlow>(2 * strideOf<Address>() + VLANS_BYTES + (isTcp ? connectionBytes() : 0));
  flow.id = first.serial + <f64>first.outerLayer * LAYER_IN_ID;
  flow.protocol = first.protocol;
  flow.client = copyAddress(createPart<Address>(), toServer ? first.source : first.destination);
  flow.server = copyAddress(createPart<Address>(), toServer ? first.destination : first.source);
  flow.clientPort = toServer ? first.sourcePort : first.destinationPort;
  flow.serverPort = toServer ? first.destinationPort : first.sourcePort;
  flow.partition = partition;
  flow.firstToServer = toServer;
  flow.network = first.encapsulation.network;
  if (isTcp) flow.connection = createConnection(flow);
  flow.vlans = copyVlans(createVlans(), first.vlans);
  return flow;
}

/** Whether the packet has the flow's protocol, addresses and ports. If so, its `toServer` is set. */
export function claims(flow: Flow, packet: DecodedPacket): bool {
  if (flow.protocol !== packet.protocol) return false;
  const toServer = runs(packet, flow.client, flow.clientPort, flow.server, flow.serverPort);
  if (!toServer && !runs(packet, flow.server, flow.serverPort, flow.client, flow.clientPort)) return false;
  packet.toServer = toServer;
  return true;
}

function runs(packet: DecodedPacket, from: Address, fromPort: u16, to: Address, toPort: u16): bool {
  return (
    packet.sourcePort === fromPort &&
    packet.destinationPort === toPort &&
    isSameAddress(packet.source, from) &&
    isSameAddress(packet.destination, to)
  );
}

/**
 * Whether a packet that the flow claims belongs to it, though it is on another network than the flow's first.
 *
 * Two VLANs, or two virtual networks in a tunnel, may use the same addresses and ports for conversations of their own.
 * But one conversation may also be seen under several tags: a mirror port often tags only one direction, and routes
 * need not be symmetric.
 */
export function crossesNetworks(flow: TrackedFlow, packet: DecodedPacket): bool {
  const isReply = packet.toServer !== flow.firstToServer;
  if (isReply && flow.hasReply && flow.replyNetwork === packet.encapsulation.network) return true;
  const isFirstReply = isReply && !flow.hasReply;
  const connection = flow.connection;
  return connection ? isContinuedBy(connection, packet, isFirstReply) : isFirstReply;
}
