/**
 * Decides between flows that have the same addresses and ports. Two VLANs, or two virtual networks in a tunnel, may use
 * the same ones for conversations of their own. But one conversation may also be seen under several tags: a mirror port
 * often tags only one direction, and routes need not be symmetric.
 */
import type { DecodedPacket } from "../decode/packet.js";
import type { TrackedFlow } from "./flow.js";

/** Whether a packet belongs to the flow though it is on another network than the flow's first. It knows its direction. */
export function crossesNetworks(flow: TrackedFlow, packet: DecodedPacket): boolean {
  const isReply = packet.toServer !== flow.firstToServer;
  if (isReply && flow.replyNetwork === packet.encapsulation.network) return true;
  const isFirstReply = isReply && flow.replyNetwork === undefined;
  return flow.connection ? flow.connection.isContinuedBy(packet, isFirstReply) : isFirstReply;
}
