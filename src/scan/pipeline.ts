// Joins the modules of one scan: capture, the protocols' parsers, their buffers, and detection.
import { CaptureFeed, type FeedOptions, type Packet, type Pdu } from "../capture/index.js";
import { Buffers } from "../detect/buffers/reader.js";
import { Detector, type DetectorOptions } from "../detect/detector.js";
import type { RuleTable } from "../detect/image/rule-table.js";
import { Heap } from "../memory/heap.js";
import { protocolsFor } from "../protocols/parsers.js";
import { POLICIES } from "../rules/dialects/index.js";

export type PipelineOptions = Omit<DetectorOptions, "buffers"> & Pick<FeedOptions, "shard" | "limits">;

export class Pipeline {
  readonly heap: Heap;
  readonly feed: CaptureFeed;
  readonly buffers: Buffers;
  readonly detector: Detector;
  #isClosed = false;

  constructor(table: RuleTable, { shard, limits, ...options }: PipelineOptions) {
    const { dialect, memory, fields } = table.context;
    const { parsing, capture } = POLICIES[dialect];
    this.heap = new Heap(memory);
    try {
      this.buffers = new Buffers(this.heap, fields, (address) => this.trafficAt(address));
      this.detector = new Detector(this.heap, table, { ...options, buffers: this.buffers.exports });
      const protocols = protocolsFor(parsing, this.detector);
      this.feed = new CaptureFeed(this.heap, this.detector.listener, { protocols, policy: capture, shard, limits });
    } catch (error) {
      this.close();
      throw error;
    }
  }

  trafficAt(address: number): Packet | Pdu {
    return this.feed.trafficAt(address);
  }

  /** Gives all the scan's memory back. Nothing of it may be used afterwards. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.detector?.close();
    this.heap.close();
  }
}
