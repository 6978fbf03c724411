/** Sorts packets into flows, tells the listener of them, and ends flows that are idle or in the way. */

import { BufferPool } from "../byte-queue.js";
import type { DecodedPacket } from "../decode/packet.js";
import { type Flow, IpProtocol, TcpFlag, type TrafficListener } from "../events.js";
import type { Limits } from "../limits.js";
import { Loss, type Losses } from "../losses.js";
import { Connection } from "./connection.js";
import { FlowContext, type Position } from "./context.js";
import { newFlow, type TrackedFlow } from "./flow.js";
import { Demand, PARTITIONS, partitionOf, type Share, shardOf } from "./partition.js";
import { FlowTable } from "./table.js";

/** Eviction makes this much room at once, so that its sort is paid for seldom. */
const KEPT_BY_EVICTION = 7 / 8;

export class FlowTracker {
  flowCount = 0;
  private readonly table: FlowTable;
  private readonly demand = new Demand();
  /** By partition; undefined for those of other shards. */
  private readonly contexts: (FlowContext | undefined)[];

  constructor(
    private readonly listener: TrafficListener,
    private readonly limits: Limits,
    losses: Losses,
    private readonly position: Position,
    share: Share,
    private readonly onFlow?: (flow: Flow) => void,
  ) {
    this.table = new FlowTable(Math.min(limits.tcpTimeout, limits.datagramTimeout, limits.answeredTimeout));
    const pool = new BufferPool();
    this.contexts = Array.from({ length: PARTITIONS }, (_, partition) =>
      shardOf(partition, share.count) === share.index
        ? new FlowContext(listener, limits, losses, pool.sibling(), position)
        : undefined,
    );
  }

  /** Takes every packet of the capture, and follows those of its own partitions. */
  track(packet: DecodedPacket, now: number): void {
    const partition = partitionOf(packet);
    if (this.demand.count(partition)) this.enforceAllowances();
    this.position.step++;
    const context = this.contexts[partition];
    if (!context) return;
    this.follow(packet, partition, context, now);
    const { limits } = this;
    if (context.flows > limits.flows / PARTITIONS || context.pool.bytesInUse > limits.streamBytes / PARTITIONS) {
      this.enforceAllowance(partition, context);
    }
  }

  expire(now: number): void {
    this.position.step++;
    this.table.expire(now, (flow) => this.end(flow));
  }

  /** Flushes the flows whose last packet is in this range of numbers. */
  flush(after: number, upTo: number): void {
    this.position.step++;
    if (after === upTo) return;
    for (const flow of this.table.list()) {
      if (flow.lastPacket > after && flow.lastPacket <= upTo) flow.connection?.flush();
    }
  }

  private follow(packet: DecodedPacket, partition: number, context: FlowContext, now: number): void {
    const { listener, limits } = this;
    packet.resetFlow();
    const flow = canHaveFlow(packet) ? this.flowOf(packet, partition, context, now) : undefined;
    if (!flow) {
      listener.packet(packet);
      return;
    }
    packet.flow = flow;
    flow.lastPacket = packet.number;
    if (packet.toServer !== flow.firstToServer) flow.replyNetwork ??= packet.encapsulation.network;
    if (flow.connection) {
      flow.connection.receive(packet);
      flow.expiresAt = now + (flow.connection.isOpen ? limits.tcpTimeout : limits.datagramTimeout);
    } else {
      describeDatagram(packet, flow, context);
      flow.expiresAt = now + (flow.established ? limits.answeredTimeout : limits.datagramTimeout);
      listener.packet(packet);
    }
  }

  private flowOf(packet: DecodedPacket, partition: number, context: FlowContext, now: number): TrackedFlow | undefined {
    const known = this.table.find(packet);
    if (known) {
      if (!known.connection?.isReplacedBy(packet)) return known;
      this.end(known);
      // The table is asked again, since the ports may be in use on other networks too.
      return this.flowOf(packet, partition, context, now);
    }

    const { tcpFlags } = packet;
    const isTcp = packet.transport === "tcp";
    const isSyn = (tcpFlags & TcpFlag.syn) !== 0;
    // Suricata has a flow for any packet, but data shows better than a bare acknowledgement which side is the client.
    const opens = isSyn || packet.payload.length > 0 || (context.forSuricata && tcpFlags & TcpFlag.fin);
    if (isTcp && (tcpFlags & TcpFlag.rst || !opens)) return undefined;
    packet.toServer = isSyn
      ? !(tcpFlags & TcpFlag.ack)
      : ((isTcp || packet.transport === "udp"
          ? context.protocols.isFromClient?.(packet.payload, packet.protocol, packet.sourcePort, packet.destinationPort)
          : undefined) ??
        (!isTcp || packet.sourcePort > packet.destinationPort));
    const flow = newFlow(packet, partition, this.table.newest);
    this.table.add(flow, packet, now);
    this.flowCount++;
    context.flows++;
    if (isTcp) {
      flow.midstream = !isSyn;
      flow.connection = new Connection(flow, context);
    }
    this.onFlow?.(flow);
    return flow;
  }

  /** A partition that has gone quiet must give up the room that its traffic once earned it. */
  private enforceAllowances(): void {
    for (const [partition, context] of this.contexts.entries()) {
      this.position.step++;
      if (context) this.enforceAllowance(partition, context);
    }
  }

  private enforceAllowance(partition: number, context: FlowContext): void {
    const { demand, limits } = this;
    const flows = demand.allowance(partition, limits.flows);
    if (context.flows > flows) {
      for (const flow of this.idlestOf(partition)) {
        if (context.flows <= Math.ceil(flows * KEPT_BY_EVICTION)) break;
        context.losses.add(Loss.evictedFlow);
        this.end(flow);
      }
    }
    const bytes = demand.allowance(partition, limits.streamBytes);
    if (context.pool.bytesInUse > bytes) {
      for (const flow of this.idlestOf(partition).filter(({ connection }) => connection)) {
        if (context.pool.bytesInUse <= bytes * KEPT_BY_EVICTION) break;
        context.losses.add(Loss.evictedStream);
        this.end(flow);
      }
    }
  }

  private idlestOf(partition: number): TrackedFlow[] {
    const flows = this.table.list().filter((flow) => flow.partition === partition);
    return flows.sort((a, b) => a.lastPacket - b.lastPacket);
  }

  /** What the flow holds is still delivered. */
  private end(flow: TrackedFlow): void {
    this.table.remove(flow);
    (this.contexts[flow.partition] as FlowContext).flows--;
    flow.connection?.close();
    flow.connection = undefined;
    this.listener.flowEnd?.(flow);
  }
}

function canHaveFlow({ transport, protocol, isFragment }: DecodedPacket): boolean {
  return transport !== "none" || !(isFragment || protocol === IpProtocol.tcp || protocol === IpProtocol.udp);
}

function describeDatagram(packet: DecodedPacket, flow: TrackedFlow, context: FlowContext): void {
  if (!packet.toServer) flow.established = true;
  packet.established = flow.established;
  if (packet.transport !== "udp") return;
  if (flow.unnamed) {
    const { list, recogniseDatagram } = context.protocols;
    flow.service = list[recogniseDatagram(packet.payload, packet.toServer, flow.serverPort)]?.service;
    flow.unnamed = packet.payload.length === 0;
  }
  packet.service = flow.service;
  if (flow.service)
    packet.message = context.protocols.list
      .find((one) => one?.service === flow.service)
      ?.datagram?.(packet.payload, context);
}
