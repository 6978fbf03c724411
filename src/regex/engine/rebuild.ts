// Runs one build on a thread of its own: a worker thread in Node, a web worker in a browser.
// Where no thread can be had, as in a bundle that lacks the worker's file, the calling thread does the build.

import type { Worker as NodeWorker } from "node:worker_threads";
import type { PlanOptions } from "../planner/plan.js";
import { type Build, build } from "./build.js";
import type { Definition } from "./sources.js";

export interface Job {
  readonly definitions: readonly Definition[];
  readonly switches: Partial<PlanOptions>;
}

export const isNode = typeof process === "object" && process.versions?.node !== undefined;

/** The name is not a literal, so that a bundler for the browser leaves it alone. */
export function nodeThreads(name = "node:worker_threads"): Promise<typeof import("node:worker_threads")> {
  return import(name);
}

export class Rebuild {
  readonly result: Promise<Build>;
  #isAwaited = false;
  #thread: NodeWorker | undefined;

  constructor(job: Job) {
    this.result = (isNode ? this.#inNode(job) : this.#inBrowser(job)).catch(() => build(job.definitions, job.switches));
  }

  /** Until this is called, the process may exit with the build unfinished. */
  keepProcessAlive(): void {
    this.#isAwaited = true;
    this.#thread?.ref();
  }

  async #inNode(job: Job): Promise<Build> {
    const { Worker } = await nodeThreads();
    const thread = new Worker(new URL("./rebuild-worker.js", import.meta.url), { workerData: job, execArgv: [] });
    this.#thread = thread;
    return new Promise((resolve, reject) => {
      thread.once("message", resolve).once("error", reject);
      thread.once("exit", (code) => reject(new Error(`the rebuild's thread exited with code ${code}`)));
      if (!this.#isAwaited) thread.unref();
    });
  }

  async #inBrowser(job: Job): Promise<Build> {
    const worker = new Worker(new URL("./rebuild-worker.js", import.meta.url), { type: "module" });
    return new Promise<Build>((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = ({ message }) => reject(new Error(`the rebuild's worker failed: ${message}`));
      worker.postMessage(job);
    }).finally(() => worker.terminate());
  }
}
