/** Records in, events out: joins the decoder to the flow tracker, and keeps the time for both. */
import { Decoder } from "./decode/decoder.js";
import type { DecodedPacket } from "./decode/packet.js";
import type { Flow, TrafficListener } from "./events.js";
import type { CaptureRecord } from "./file/format.js";
import { Clock } from "./flow/clock.js";
import { Position } from "./flow/context.js";
import { type Share, WHOLE } from "./flow/partition.js";
import { FlowTracker } from "./flow/tracker.js";
import { DEFAULT_LIMITS, type Limits, SURICATA_LIMITS } from "./limits.js";
import { Losses } from "./losses.js";

export interface AnalyserOptions {
  limits?: Partial<Limits>;
  /**
   * Follows only one share of the pairs of hosts. Given the same records, the shares together yield exactly the
   * events of an undivided run, and their `flows` and `skipped` add up to its.
   */
  shard?: Share;
  /** Called once for each flow, before its first packet goes to the listener. */
  onFlow?: (flow: Flow) => void;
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
  readonly position = new Position();
  private readonly clock = new Clock();
  private readonly losses = new Losses();
  private readonly decoder: Decoder;
  private readonly tracker: FlowTracker;
  private nextSweep = SWEEP_SECONDS;
  private bytes = 0;
  /** The last record's stamp. */
  private stamp = 0;
  /** The last record's number at the last two ticks, and for how long that has stayed the same. */
  private readonly ticks = { last: 0, previous: 0, silence: 0 };

  constructor(listener: TrafficListener, { limits, shard = WHOLE, onFlow }: AnalyserOptions = {}) {
    const forSuricata = listener.chunk !== undefined;
    this.limits = { ...(forSuricata ? SURICATA_LIMITS : DEFAULT_LIMITS), ...limits };
    this.tracker = new FlowTracker(listener, this.limits, this.losses, this.position, shard, onFlow);
    // Every shard decodes every record, so only the first reports what is lost there.
    const decodingLosses = shard.index === 0 ? this.losses : new Losses();
    const sink = (packet: DecodedPacket): void => this.tracker.track(packet, this.clock.now);
    this.decoder = new Decoder(sink, this.limits, decodingLosses, forSuricata);
  }

  add(record: CaptureRecord): void {
    const number = ++this.position.packet;
    this.bytes += record.end - record.start;
    this.stamp = record.seconds;
    this.advanceTo(record.seconds);
    this.decoder.decode(record, number, this.clock.now);
  }

  private advanceTo(seconds: number): void {
    const { clock } = this;
    clock.observe(seconds);
    if (clock.now < this.nextSweep) return;
    this.nextSweep = clock.now - (clock.now % SWEEP_SECONDS) + SWEEP_SECONDS;
    this.expire(clock.now);
  }

  /**
   * For live traffic, every so many `seconds`. Flows that have had no packet since the last tick deliver the data that
   * waits for the end of its PDU. They go on, and deliver it again as `repeated` bytes. In silence, flows also age.
   */
  tick(seconds: number): void {
    const { ticks, position } = this;
    this.tracker.flush(ticks.previous, ticks.last);
    ticks.silence = position.packet === ticks.last ? ticks.silence + seconds : 0;
    [ticks.previous, ticks.last] = [ticks.last, position.packet];
    if (position.packet > 0 && ticks.silence >= 1) this.advanceTo(this.stamp + Math.floor(ticks.silence));
  }

  /** Ends every flow. */
  end(): void {
    this.expire(Number.POSITIVE_INFINITY);
  }

  totals(): TrafficTotals {
    const { position, bytes, tracker, losses } = this;
    return { packets: position.packet, bytes, flows: tracker.flowCount, skipped: { ...losses.counts } };
  }

  private expire(now: number): void {
    this.decoder.expire(now);
    this.tracker.expire(now);
  }
}
