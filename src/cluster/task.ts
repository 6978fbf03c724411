// Runs one task: a shard over a capture from the job's bucket, with its findings posted as it goes.
import { setImmediate as breathe } from "node:timers/promises";
import { CaptureError, pump } from "../capture/index.js";
import type { Rulebook } from "../scan/rulebook.js";
import { type Batch, type Candidate, Shard } from "../scan/shard.js";
import { ClusterError } from "./error.js";
import { FORMAT, type Task } from "./format.js";
import type { JobStore } from "./job-store.js";
import { download } from "./parts.js";

/** A result is posted when it has this many candidates, or is this old. */
const DUE = { candidates: 2000, ms: 250 };

export interface Assignment {
  store: JobStore;
  capture: number;
  task: Task;
  rulebook: Rulebook;
  release: string;
}

/** Rejects with `CaptureError` if the bytes are no capture. */
export async function runTask(assignment: Assignment): Promise<void> {
  const shard = new Shard(assignment.rulebook, assignment.task.shard);
  await runShard(shard, assignment).finally(() => shard.close());
}

async function runShard(shard: Shard, { store, capture, task, release }: Assignment): Promise<void> {
  let held: Candidate[][] = [];
  let [heldCount, after, bytes, postedAt] = [0, 0, 0, performance.now()];

  async function take(latest: Batch): Promise<void> {
    held.push(latest.candidates);
    heldCount += latest.candidates.length;
    // Without a turn of the event loop, the worker would neither say that it is alive nor hear that it should stop.
    if (!latest.totals && heldCount < DUE.candidates && performance.now() - postedAt < DUE.ms) return breathe();
    const batch = { ...latest, candidates: held.flat(), soFar: latest.totals ? undefined : shard.soFar() };
    await store.post(capture, { format: FORMAT, kind: "batch", release, shard: task.shard.index, after, bytes, batch });
    [held, heldCount, after, postedAt] = [[], 0, latest.step, performance.now()];
  }

  const write = async (chunk: Uint8Array): Promise<boolean> => {
    await take(shard.write(chunk));
    return !shard.isStopped;
  };
  const cutShort = await pump(download(store.capture(capture), task.parts), write, (read) => {
    bytes = read;
  }).catch((error) => {
    // A failed download is no fault of the capture's.
    throw error instanceof CaptureError && error.cause instanceof ClusterError ? error.cause : error;
  });
  await take(shard.end(cutShort));
}
