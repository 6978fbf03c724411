/**
 * A trap in WebAssembly is a fault of the scanner's own. If it ended the scan, one packet could blind a sensor. So it is
 * counted and reported with the number of its packet, the flow that it happened in is ended, and the scan goes on.
 */
import { CaptureError } from "./error.js";
import { Loss, type Losses } from "./losses.js";
import type { CaptureExports } from "./module.js";
import type { ProgressView } from "./scan-records.generated.js";

/** The rest are only counted. */
const MAX_WARNINGS = 10;

export class Traps {
  readonly warnings: string[] = [];
  readonly #module: CaptureExports;
  readonly #progress: ProgressView;
  readonly #losses: Losses;
  /** The packet of the latest trap, and how many it has had. */
  #latest = { packet: 0, count: 0 };

  constructor(module: CaptureExports, progress: ProgressView, losses: Losses) {
    this.#module = module;
    this.#progress = progress;
    this.#losses = losses;
  }

  /** Gives the action's result, or `instead` after a trap. Throws `CaptureError` if the scan cannot get past it. */
  survive<Result>(action: () => Result, instead: Result): Result {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof WebAssembly.RuntimeError)) throw error;
      this.#report(error);
      this.survive(() => this.#module.abandonCurrentFlow(), undefined);
      return instead;
    }
  }

  #report(cause: Error): void {
    const { packets: packet, flows } = this.#progress;
    const message = `the scanner failed at packet ${packet} (${cause.message})`;
    if (this.#latest.packet !== packet) this.#latest = { packet, count: 0 };
    // The packet may trap, and each flow both as it is flushed and as it ends. Any more means that nothing advances.
    if (++this.#latest.count > 1 + 2 * flows) throw new CaptureError(message, { cause });
    if (this.#latest.count > 1) return;
    this.#losses.add(Loss.fault);
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(`${message}, and went on with the next`);
  }
}
