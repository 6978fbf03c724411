// Runs rules over live traffic until it ends or is stopped, and follows changes to the rules meanwhile.
import { setTimeout as sleep } from "node:timers/promises";
import { pump } from "../capture/index.js";
import { ScanLoss } from "../detect/losses.js";
import { CaptureError, LoadError, type LoadOptions, type RuleSource, type ScanSummary } from "../scan/index.js";
import { Rulebook } from "../scan/rulebook.js";
import type { HomeNetFinding } from "../scan/shard.js";
import { Inspection } from "./inspection.js";
import { type AlertSink, type PacketInput, type RuleSupply, SensorError } from "./parts.js";
import type { RuleStatus, Update } from "./rules/reloader.js";
import { ReloaderThread } from "./rules/thread.js";

export interface SensorSetup extends LoadOptions {
  input: PacketInput;
  rules: RuleSupply;
  sink: AlertSink;
  threads: number;
  keepsDetailsWhole?: boolean;
  /** The rules have first been loaded. What this throws stops the sensor before it starts. */
  onLoad(status: RuleStatus): void;
  /** Packets are being inspected. */
  onReady(status: RuleStatus): void;
  /** A reload is in force, as far as it was not refused. */
  onReload(reload: Reload): void;
}

export interface Reload {
  before: RuleStatus;
  after: RuleStatus;
  /** How many rules are new or changed. */
  fresh: number;
  /** For how long no packets were taken. */
  pauseMs: number;
}

export interface SensorCounts extends ScanSummary, HomeNetFinding {
  dropped: number;
  status: RuleStatus;
  reloads: number;
  refusedReloads: number;
}

interface Running {
  readonly inspection: Inspection;
  status: RuleStatus;
}

/** A flow gives up the data that waits in it after one to two ticks without a packet. */
const TICK_MS = 200;

export class Sensor {
  readonly #setup: SensorSetup;
  readonly #reloader: ReloaderThread;
  readonly #reloads = { reloads: 0, refusedReloads: 0 };
  #running: Running | undefined;
  #isReloadWanted = false;
  #wake = (): void => {};
  #isStopped = false;
  #hasEnded = false;

  constructor(setup: SensorSetup) {
    this.#setup = setup;
    this.#reloader = new ReloaderThread({ dialect: setup.dialect, variables: setup.variables });
  }

  /** As of the last tick. Undefined until the sensor is ready. */
  get counts(): SensorCounts | undefined {
    if (!this.#running) return undefined;
    const { inspection, status } = this.#running;
    const [{ summary }, { dropped }] = [inspection, this.#setup.input];
    if (dropped > 0) summary.skipped[ScanLoss.droppedPacket] = dropped;
    return { ...summary, ...this.#reloads, dropped, status };
  }

  /** Settles when the input has ended and the sink has every alert. */
  async run(): Promise<void> {
    const unfollow = this.#setup.rules.follow(() => this.reload());
    try {
      const running = await this.#start();
      const { inspection } = running;
      await Promise.race([this.#read(inspection), this.#tick(inspection), this.#serveReloads(running)]);
    } finally {
      unfollow();
      this.close();
    }
  }

  /** Requests that come during a reload are served together by the next. */
  reload(): void {
    this.#isReloadWanted = true;
    this.#wake();
  }

  /** Ends the run, after what has been captured so far. */
  stop(): void {
    this.#isStopped = true;
    this.#setup.input.stop();
  }

  /** Lets go of the input and the threads. A run does so as it ends. */
  close(): void {
    this.#hasEnded = true;
    this.#setup.input.close();
    this.#reloader.close();
    this.#running?.inspection.close();
  }

  async #start(): Promise<Running> {
    const { rules, sink, threads, keepsDetailsWhole, onLoad, onReady } = this.#setup;
    const { status, revision, referenced } = await this.#reloader.load(await rules.sources());
    rules.followAlso(referenced);
    onLoad(status);
    const rulebook = new Rulebook({ ...status, rules: revision.fresh, keepsDetailsWhole });
    const inspection = await Inspection.start(rulebook, threads, (alert) => sink.write(alert));
    this.#running = { inspection, status };
    onReady(status);
    return this.#running;
  }

  async #read(inspection: Inspection): Promise<void> {
    const { input, sink } = this.#setup;
    let isEmpty = true;
    try {
      const cutShort = await pump(input.bytes, async (chunk) => {
        isEmpty = false;
        await inspection.write(chunk);
        await sink.flush();
        return !inspection.isStopped;
      });
      this.#hasEnded = true;
      if (!(isEmpty && this.#isStopped)) await inspection.end(cutShort);
    } catch (error) {
      throw error instanceof CaptureError ? new SensorError(input.failure ?? `${input.name}: ${error.message}`) : error;
    }
    await sink.flush();
    if (inspection.isStopped)
      throw new SensorError(`${input.name}: the capture is damaged, and cannot be read further`);
    if (input.failure) throw new SensorError(input.failure);
  }

  /** While the sink holds packets up, time stands still: their flows have not gone quiet. */
  async #tick(inspection: Inspection): Promise<never> {
    for (;;) {
      await sleep(TICK_MS);
      await this.#setup.sink.flush();
      if (this.#hasEnded) return never();
      await inspection.tick(TICK_MS / 1000);
    }
  }

  async #serveReloads(running: Running): Promise<never> {
    for (;;) {
      await this.#nextRequest();
      const update = await this.#load();
      if (this.#hasEnded) return never();
      const before = running.status;
      const reload = { before, after: before, fresh: 0, pauseMs: 0 };
      if (update instanceof Error) {
        reload.after = { ...before, refusals: [`${update.message}; the previous rules stay in force`] };
      } else {
        this.#setup.rules.followAlso(update.referenced);
        reload.pauseMs = await running.inspection.revise(update.revision);
        [reload.after, reload.fresh] = [update.status, update.revision.fresh.length];
      }
      running.status = reload.after;
      this.#reloads.reloads++;
      if (reload.after.refusals.length > 0) this.#reloads.refusedReloads++;
      this.#setup.onReload(reload);
    }
  }

  async #nextRequest(): Promise<void> {
    if (!this.#isReloadWanted) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    this.#isReloadWanted = false;
  }

  /** Gives the error of a supply that fails, or of rules that cannot be loaded at all. */
  async #load(): Promise<Update | Error> {
    let sources: readonly RuleSource[] | undefined;
    try {
      sources = await this.#setup.rules.sources();
      return await this.#reloader.load(sources);
    } catch (error) {
      if (error instanceof LoadError || (!sources && error instanceof Error)) return error;
      throw error;
    }
  }
}

/** For the loops that run beside the reading, which can fail a run but not end it. */
const never = (): Promise<never> => new Promise(() => {});
