/** A capture's bytes in, events out: drives the capture module through one scan, and keeps its time. */
import { type Heap, OutOfMemoryError } from "../memory/heap.js";
import { CaptureError } from "./error.js";
import type { Flow, Packet, Pdu, RecordListener, TrafficListener } from "./events.js";
import { describeDamage } from "./file/format.js";
import { FileInput } from "./file/input.js";
import { Found } from "./file/records.generated.js";
import type { Limits } from "./limits.js";
import { addCountedLosses } from "./loss-counts.js";
import { Losses } from "./losses.js";
import { CAPTURE, type CaptureExports } from "./module.js";
import { listenThrough } from "./objects/listener.js";
import { TrafficObjects } from "./objects/scan.js";
import { ParserHost } from "./parsers/host.js";
import type { Protocols } from "./parsing.js";
import type { CapturePolicy } from "./policy.js";
import { ProgressView } from "./scan-records.generated.js";
import { type Share, WHOLE, writeSettings } from "./settings.js";
import { Traps } from "./traps.js";

export interface FeedOptions {
  protocols: Protocols;
  policy: CapturePolicy;
  limits?: Partial<Limits>;
  /**
   * Follows only one share of the pairs of hosts. Given the same records, the shares together yield exactly the
   * events of an undivided run, and their `flows` and `skipped` add up to its.
   */
  shard?: Share;
}

export interface TrafficTotals {
  packets: number;
  /** Captured bytes of those packets. */
  bytes: number;
  flows: number;
  /** A count for each reason anything went uninspected, such as "packets of link type 189 (Linux USB)". */
  skipped: Record<string, number>;
}

export interface CaptureSummary extends TrafficTotals {
  /**
   * Damage that ended the reading early, such as a file cut off in mid-packet, and packets at which the scanner failed.
   * Without the file's name.
   */
  warnings: string[];
}

/**
 * Takes the bytes of one pcap or pcapng file. Its methods throw `CaptureError` if that is not what they are.
 * All its memory is in the heap that it is given, and is freed when the caller closes that.
 */
export class CaptureFeed {
  readonly #module: CaptureExports;
  readonly #progress: ProgressView;
  readonly #input: FileInput;
  readonly #objects: TrafficObjects;
  readonly #traps: Traps;
  /** Those counted in JavaScript. */
  readonly #losses = new Losses();
  #damage: string | undefined;
  /** The last record's number at the last two ticks, and for how long that has stayed the same. */
  readonly #ticks = { last: 0, previous: 0, silence: 0 };

  constructor(heap: Heap, listener: RecordListener | TrafficListener, options: FeedOptions) {
    const { protocols, policy, shard = WHOLE } = options;
    const limits = { ...policy.limits, ...options.limits };
    const services = protocols.list.map((protocol) => protocol?.service);
    this.#objects = new TrafficObjects(heap.memory, services);
    const host = new ParserHost(heap, protocols, this.#objects, limits, this.#losses);
    const module = heap.instantiate(CAPTURE, {
      ...("packet" in listener ? listenThrough(this.#objects, listener) : listener),
      ...host.imports,
      outOfMemory(bytes: number): never {
        throw new OutOfMemoryError(bytes);
      },
    });
    const settings = writeSettings(heap, protocols, policy, limits, shard);
    this.#module = module;
    this.#progress = new ProgressView(heap.memory, module.start(settings.$at));
    host.serve(module, settings);
    this.#traps = new Traps(module, this.#progress, this.#losses);
    this.#input = new FileInput(heap, limits.recordBytes, (input) =>
      this.#traps.survive(() => module.analyse(input), Found.Frame),
    );
  }

  /** `Progress.step`, which orders the events of all shards. */
  get step(): number {
    return this.#progress.step;
  }

  /** The object for the record that a `RecordListener` has been given. It holds until the listener returns. */
  trafficAt(address: number): Packet | Pdu {
    return this.#objects.at(address);
  }

  flowAt(address: number): Flow {
    return this.#objects.flows.at(address);
  }

  /** Returns false once the file has proved damaged. Further chunks are then ignored. */
  write(chunk: Uint8Array): boolean {
    this.#damage ??= damageOf(() => this.#input.write(chunk));
    return this.#damage === undefined;
  }

  /**
   * As `write`, without a copy: `read` puts the next bytes at the front of its array, and returns their count.
   * Returns false also if there were none.
   */
  readFrom(read: (into: Uint8Array) => number): boolean {
    let count = 0;
    this.#damage ??= damageOf(() => {
      count = this.#input.readFrom(read);
    });
    return count > 0;
  }

  /**
   * For live traffic, every so many `seconds`. Flows that have had no packet since the last tick deliver the data that
   * waits for the end of its PDU. They go on, and deliver it again as `repeated` bytes. In silence, flows also age.
   */
  tick(seconds: number): void {
    const ticks = this.#ticks;
    const { packets } = this.#progress;
    this.#walk(() => this.#module.flushFlows(ticks.previous, ticks.last));
    ticks.silence = packets === ticks.last ? ticks.silence + seconds : 0;
    [ticks.previous, ticks.last] = [ticks.last, packets];
    if (packets === 0 || ticks.silence < 1) return;
    const time = this.#input.frame.seconds + Math.floor(ticks.silence);
    this.#traps.survive(() => this.#module.advanceTo(time), undefined);
  }

  totals(): TrafficTotals {
    const { packets, bytes, flows } = this.#progress;
    const losses = new Losses();
    Object.assign(losses.counts, this.#losses.counts);
    addCountedLosses(this.#progress, losses);
    return { packets, bytes, flows, skipped: losses.counts };
  }

  /** Ends every flow. `cutShort` is why the bytes stopped early, if they did. */
  end(cutShort?: string): CaptureSummary {
    const damage = this.#damage ?? cutShort ?? damageOf(() => this.#input.end());
    if (damage !== undefined && !this.#input.isCapture) throw new CaptureError(damage);
    this.#walk(() => this.#module.expire(Number.POSITIVE_INFINITY));
    const totals = this.totals();
    const stop = damage === undefined ? [] : [`reading stopped after packet ${totals.packets}: ${damage}`];
    return { ...totals, warnings: [...this.#traps.warnings, ...stop] };
  }

  /** A walk over all flows is one step. A trap ends the flow that it happened in, so the walk can start over. */
  #walk(walk: () => void): void {
    this.#progress.step++;
    const finish = (): boolean => {
      walk();
      return true;
    };
    while (!this.#traps.survive(finish, false));
  }
}

function damageOf(action: () => void): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    return describeDamage(error);
  }
}
