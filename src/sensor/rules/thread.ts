// Runs the reloader on a thread of its own, so that packets flow while rules are read and parsed.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { LoadError, type LoadOptions, type RuleSource } from "../../scan/index.js";
import type { Update } from "./reloader.js";
import type { Answer } from "./worker.js";

export class ReloaderThread {
  readonly #worker: Worker;

  constructor(options: LoadOptions) {
    this.#worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: options, execArgv: [] });
  }

  /** As `Reloader.load`, one call at a time. */
  async load(sources: readonly RuleSource[]): Promise<Update> {
    this.#worker.postMessage(sources);
    const [answer] = (await once(this.#worker, "message")) as [Answer];
    if (typeof answer === "string") throw new LoadError(answer);
    return answer;
  }

  close(): void {
    void this.#worker.terminate();
  }
}
