// Scans the inputs of `fyke scan` one after another, prints their alerts, and keeps the summary.
import type { CaptureSeries, CaptureSource, OnProgress } from "../capture/index.js";
import { FORMATS } from "../events/formats.js";
import type { CaptureCounts } from "../events/report/data.js";
import { type Alert, CaptureError, type ScanSummary } from "../scan/index.js";
import type { AlertOptions } from "./alert-options.js";
import { EXIT } from "./failure.js";
import { progressLine } from "./progress.js";
import { filesOf, type Input, isReadable, totalSize } from "./scan-inputs.js";
import type { ReportFile } from "./scan-report.js";
import type { Summary } from "./summary.js";
import { flush, results, say, showStatus } from "./terminal.js";

/** Runs rules on this machine or on workers. */
export interface Scanner {
  /** When the run is interrupted it resolves early, and to undefined if it has nothing to say. */
  scan(
    source: CaptureSource,
    onAlert: (alert: Alert) => void,
    onProgress: OnProgress,
  ): Promise<ScanSummary | undefined>;
  /** The counts of a scan that has not resolved to any. */
  soFar?(): ScanSummary | undefined;
}

export interface RunSetup extends Pick<AlertOptions, "format" | "failOnAlert"> {
  scanner: Scanner;
  inputs: readonly Input[];
  summary: Summary;
  report: ReportFile | undefined;
  interruption: AbortSignal;
}

const PROGRESS_INTERVAL_MS = 200;

export class ScanRun {
  readonly #started = performance.now();
  readonly #totalBytes: number | undefined;
  #lastShown = this.#started;
  #bytesRead = 0;

  constructor(private readonly setup: RunSetup) {
    this.#totalBytes = totalSize(setup.inputs);
  }

  /** The files that have no place in the summary yet. */
  get unscanned(): string[] {
    const { inputs, summary } = this.setup;
    const accounted = new Set([...summary.captures, ...summary.failed].map(({ file }) => file));
    return inputs.flatMap(filesOf).filter((file) => !accounted.has(file));
  }

  /** A capture that turns out to be unreadable does not stop the others. */
  async run(): Promise<void> {
    const { inputs, interruption } = this.setup;
    for (const { series } of inputs) if (series) this.#namePassedOver(series);
    for (const input of inputs) {
      if (interruption.aborted) return;
      await this.#scan(input).catch((error) => {
        if (!(error instanceof CaptureError)) throw error;
        if (!interruption.aborted) this.#fail(input.path, input.name, error.message);
      });
    }
  }

  /** What cannot be opened may well be a capture. */
  #namePassedOver({ passedOver }: CaptureSeries): void {
    for (const { path, reason } of passedOver) {
      if (isReadable(path)) {
        this.setup.summary.passOver(path, reason);
        say(`${path}: warning: not scanned: ${reason}`);
      } else this.#fail(path, path, reason);
    }
  }

  #fail(file: string, name: string, reason: string): void {
    this.setup.summary.failed.push({ file, reason });
    say(`fyke: ${name}: ${reason}`);
  }

  async #scan(input: Input): Promise<void> {
    const { scanner, interruption } = this.setup;
    const { series } = input;
    const alerts = new Map<string, number>();
    const onAlert = (alert: Alert): void => {
      const holder = series?.fileOf(alert.packet);
      const file = holder?.path ?? input.path;
      alerts.set(file, (alerts.get(file) ?? 0) + 1);
      this.#print(holder ? { ...alert, packet: alert.packet - holder.packetsBefore } : alert, file);
    };
    const before = this.#bytesRead;
    // A folder's files may be smaller than the stream that is made of them, and workers may lag behind their reading.
    const onProgress: OnProgress = (bytes) => this.#advance(before + Math.min(bytes, series?.bytesRead ?? bytes));
    let result: ScanSummary | undefined;
    try {
      result = await scanner.scan(input.source, onAlert, onProgress);
    } catch (error) {
      if (!(error instanceof CaptureError)) this.#account(input, scanner.soFar?.(), alerts);
      throw error;
    } finally {
      await flush(interruption);
    }
    this.#account(input, result ?? scanner.soFar?.(), alerts);
  }

  #print(alert: Alert, file: string): void {
    const { summary, report, format, failOnAlert } = this.setup;
    if (summary.alerts++ === 0 && failOnAlert) process.exitCode = EXIT.alerts;
    FORMATS[format](alert, file, results());
    report?.add(alert, file);
  }

  async #advance(bytesRead: number): Promise<void> {
    const { summary, interruption } = this.setup;
    this.#bytesRead = bytesRead;
    await flush(interruption);
    if (performance.now() - this.#lastShown < PROGRESS_INTERVAL_MS || interruption.aborted) return;
    this.#lastShown = performance.now();
    const seconds = (this.#lastShown - this.#started) / 1000;
    showStatus(progressLine({ bytesRead, totalBytes: this.#totalBytes, seconds, alerts: summary.alerts }));
  }

  #account(input: Input, result: ScanSummary | undefined, alerts: ReadonlyMap<string, number>): void {
    if (!result) return;
    const { summary, interruption } = this.setup;
    const files = input.series && countsOfFiles(input.series, result, alerts);
    summary.add(input.path, result, files);
    // An interruption has a line of its own.
    if (interruption.aborted) return;
    for (const { file, warnings } of [...(files ?? []), { file: input.name, warnings: result.warnings }]) {
      for (const warning of warnings) say(`${file}: warning: ${warning}`);
    }
  }
}

/** Reading runs ahead of scanning, so a scan that stops early has had less than the series has given. */
function countsOfFiles(
  series: CaptureSeries,
  scanned: ScanSummary,
  alerts: ReadonlyMap<string, number>,
): CaptureCounts[] {
  let bytesLeft = scanned.bytes;
  const reached = series.files.filter((file) => file.packetsBefore + Math.min(file.packets, 1) <= scanned.packets);
  return reached.map(({ path, packetsBefore, warnings, ...read }): CaptureCounts => {
    const [packets, bytes] = [Math.min(read.packets, scanned.packets - packetsBefore), Math.min(read.bytes, bytesLeft)];
    bytesLeft -= bytes;
    return { file: path, packets, bytes, alerts: alerts.get(path) ?? 0, warnings: [...warnings] };
  });
}
