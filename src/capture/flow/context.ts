/** What all the flows of one partition share. */

import { protocolsFor } from "../../protocols/parsers.js";
import { POLICIES } from "../../rules/dialects/index.js";
import type { BufferPool } from "../byte-queue.js";
import type { TrafficListener } from "../events.js";
import type { Limits } from "../limits.js";
import type { Losses } from "../losses.js";
import type { Protocols } from "../parsing.js";
import { AnnouncedPorts } from "./announced.js";
import { OutgoingPdu } from "./pdu.js";

/** How far the analysis of a capture has got. */
export class Position {
  /** The number of the record being read. */
  packet = 0;
  /**
   * Counts alike in every shard. A step is one IP packet, which one shard follows, or a walk over all flows in the order
   * of their ids. So step and flow id together put the events of all shards in order.
   */
  step = 0;
}

export class FlowContext {
  readonly pdu = new OutgoingPdu();
  readonly chunk = new OutgoingPdu();
  readonly announced = new AnnouncedPorts();
  readonly forSuricata: boolean;
  readonly protocols: Protocols;
  /** Open at present. */
  flows = 0;

  constructor(
    readonly listener: TrafficListener,
    readonly limits: Limits,
    readonly losses: Losses,
    readonly pool: BufferPool,
    private readonly position: Position,
  ) {
    this.forSuricata = listener.chunk !== undefined;
    this.protocols = protocolsFor(POLICIES[this.forSuricata ? "suricata" : "snort"].parsing, listener);
  }

  get packetNumber(): number {
    return this.position.packet;
  }
}
