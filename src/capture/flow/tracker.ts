/** Sorts packets into flows, tells the listener of them, and ends flows that are idle or in the way. */
import type { DecodedPacket } from "../decode/packet.js";
import { IpProtocol, TcpFlag } from "../events.js";
import { Loss } from "../losses.js";
import { DATAGRAM_PARSERS } from "../protocols/parsers.js";
import { isFromClient, recogniseDatagram, serviceOfPort } from "../protocols/recognise.js";
import { Connection } from "./connection.js";
import type { FlowContext } from "./context.js";
import { TrackedFlow } from "./flow.js";
import { FlowTable } from "./table.js";

/** Eviction makes this much room at once, so that its sort is paid for seldom. */
const KEPT_BY_EVICTION = 7 / 8;

export class FlowTracker {
  flowCount = 0;
  private readonly table = new FlowTable();

  constructor(private readonly context: FlowContext) {}

  track(packet: DecodedPacket, now: number): void {
    const { listener, pool, limits } = this.context;
    packet.resetFlow();
    const flow = canHaveFlow(packet) ? this.flowOf(packet) : undefined;
    if (!flow) {
      listener.packet(packet);
      return;
    }
    packet.flow = flow;
    flow.lastPacket = packet.number;
    if (flow.connection) {
      flow.connection.receive(packet);
      flow.expiresAt = now + (flow.connection.isOpen ? limits.tcpTimeout : limits.datagramTimeout);
      if (pool.bytesInUse > limits.streamBytes) this.freeMemory();
    } else {
      flow.expiresAt = now + limits.datagramTimeout;
      describeDatagram(packet, flow);
      listener.packet(packet);
    }
  }

  expire(now: number): void {
    for (const flow of this.table.list()) if (now > flow.expiresAt) this.end(flow);
  }

  flush(): void {
    for (const flow of this.table.list()) flow.connection?.flush();
  }

  private flowOf(packet: DecodedPacket): TrackedFlow | undefined {
    const flow = this.table.find(packet);
    if (flow && !flow.connection?.isReplacedBy(packet)) return flow;
    if (flow) this.end(flow);
    if (packet.transport !== "tcp") return this.begin(packet, isFromClient(packet, this.context.forSuricata));

    const { tcpFlags } = packet;
    const isSyn = (tcpFlags & TcpFlag.syn) !== 0;
    if (tcpFlags & TcpFlag.rst || (!isSyn && packet.payload.length === 0)) return undefined;
    const begun = this.begin(
      packet,
      isSyn ? !(tcpFlags & TcpFlag.ack) : isFromClient(packet, this.context.forSuricata),
    );
    begun.midstream = !isSyn;
    begun.connection = new Connection(begun, this.context);
    return begun;
  }

  private begin(packet: DecodedPacket, fromClient: boolean): TrackedFlow {
    const { table, context } = this;
    const limit = context.limits.flows;
    if (table.size >= limit) this.evict(table.list(), Loss.evictedFlow, () => table.size < limit * KEPT_BY_EVICTION);
    const flow = new TrackedFlow(packet, fromClient);
    packet.toServer = fromClient;
    table.add(flow, packet);
    this.flowCount++;
    return flow;
  }

  private freeMemory(): void {
    const { pool, limits } = this.context;
    const connections = this.table.list().filter((flow) => flow.connection);
    this.evict(connections, Loss.evictedStream, () => pool.bytesInUse <= limits.streamBytes * KEPT_BY_EVICTION);
  }

  /** Ends the flows that have been idle longest. What they hold is still delivered. */
  private evict(flows: readonly TrackedFlow[], reason: string, isEnough: () => boolean): void {
    for (const flow of flows.toSorted((a, b) => a.lastPacket - b.lastPacket)) {
      if (isEnough()) return;
      this.context.losses.add(reason);
      this.end(flow);
    }
  }

  private end(flow: TrackedFlow): void {
    this.table.remove(flow);
    flow.connection?.close();
    flow.connection = undefined;
    this.context.listener.flowEnd?.(flow);
  }
}

function canHaveFlow({ transport, protocol, isFragment }: DecodedPacket): boolean {
  return transport !== "none" || !(isFragment || protocol === IpProtocol.tcp || protocol === IpProtocol.udp);
}

function describeDatagram(packet: DecodedPacket, flow: TrackedFlow): void {
  if (!packet.toServer) flow.established = true;
  packet.established = flow.established;
  if (packet.transport !== "udp") return;
  if (flow.unnamed) {
    flow.service = serviceOfPort(flow) ?? recogniseDatagram(packet.payload, packet.toServer);
    flow.unnamed = packet.payload.length === 0;
  }
  packet.service = flow.service;
  if (flow.service) packet.message = DATAGRAM_PARSERS[flow.service]?.(packet.payload);
}
