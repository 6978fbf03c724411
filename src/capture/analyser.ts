/** Records in, events out: joins the decoder to the flow tracker, and keeps the time for both. */
import { Decoder } from "./decode/decoder.js";
import type { DecodedPacket } from "./decode/packet.js";
import type { TrafficListener } from "./events.js";
import type { CaptureRecord } from "./file/format.js";
import { Clock } from "./flow/clock.js";
import { FlowContext } from "./flow/context.js";
import { hashHosts } from "./flow/hash.js";
import { FlowTracker } from "./flow/tracker.js";
import { DEFAULT_LIMITS, type Limits } from "./limits.js";
import { Losses } from "./losses.js";

export interface AnalyserOptions {
  limits?: Partial<Limits>;
  /**
   * Follows only one share of the pairs of hosts. Given the same records, the shares together yield exactly the
   * events of an undivided run, and their `flows` and `skipped` add up to its, unless a limit on memory is reached.
   */
  shard?: { index: number; count: number };
}

export interface TrafficTotals {
  packets: number;
  /** Captured bytes of those packets. */
  bytes: number;
  flows: number;
  /** A count for each reason anything went uninspected, such as "packets of link type 189 (Linux USB)". */
  skipped: Record<string, number>;
}

/** Timeouts are checked at multiples of this on the clock, so when a flow ends does not depend on other flows. */
const SWEEP_SECONDS = 5;

export class TrafficAnalyser {
  readonly limits: Limits;
  private readonly clock = new Clock();
  private readonly context: FlowContext;
  private readonly decoder: Decoder;
  private readonly tracker: FlowTracker;
  private nextSweep = SWEEP_SECONDS;
  private bytes = 0;

  constructor(listener: TrafficListener, { limits, shard = { index: 0, count: 1 } }: AnalyserOptions = {}) {
    this.limits = { ...DEFAULT_LIMITS, ...limits };
    this.context = new FlowContext(listener, this.limits, new Losses());
    this.tracker = new FlowTracker(this.context);
    const track = (packet: DecodedPacket): void => {
      if (shard.count === 1 || hashHosts(packet) % shard.count === shard.index)
        this.tracker.track(packet, this.clock.now);
    };
    // Every shard decodes every record, so only the first reports what is lost there.
    this.decoder = new Decoder(track, this.limits, shard.index === 0 ? this.context.losses : new Losses());
  }

  add(record: CaptureRecord): void {
    const number = ++this.context.packetNumber;
    this.bytes += record.end - record.start;
    this.advanceTo(record.seconds);
    this.decoder.decode(record, number, this.clock.now);
  }

  /** Lets capture time pass without a packet, as on a quiet link. */
  advanceTo(seconds: number): void {
    const { clock } = this;
    clock.observe(seconds);
    if (clock.now < this.nextSweep) return;
    this.nextSweep = clock.now - (clock.now % SWEEP_SECONDS) + SWEEP_SECONDS;
    this.expire(clock.now);
  }

  /** Delivers the data that waits for the end of its PDU. Flows go on, and deliver it again as `repeated` bytes. */
  flush(): void {
    this.tracker.flush();
  }

  /** Ends every flow. */
  end(): void {
    this.expire(Number.POSITIVE_INFINITY);
  }

  totals(): TrafficTotals {
    const { packetNumber, losses } = this.context;
    return { packets: packetNumber, bytes: this.bytes, flows: this.tracker.flowCount, skipped: { ...losses.counts } };
  }

  private expire(now: number): void {
    this.decoder.expire(now);
    this.tracker.expire(now);
  }
}
