// A worker thread's side of a pool: runs one shard of each capture in turn.
import { parentPort, workerData } from "node:worker_threads";
import type { FileRange } from "./plain-file.js";
import { type PackedRulebook, Rulebook } from "./rulebook.js";
import { type Batch, Shard } from "./shard.js";
import type { Assignment, Order } from "./worker-pool.js";

const { share, ring } = workerData as Assignment;

/** The first shard has read this range to its end. */
function readWhole(shard: Shard, range: FileRange): Batch {
  const { batch, end } = shard.read(range);
  if (end < range.end) throw new Error("the capture changed while it was being read");
  return batch;
}

function serve(first: Shard): void {
  let shard = first;
  const obey = (order: Order): Batch => {
    if (order.kind === "chunk") return shard.write(ring.subarray(order.start, order.end));
    if (order.kind === "read") return readWhole(shard, order.range);
    if (order.kind === "tick") return shard.tick(order.seconds);
    if (order.kind === "revise") return shard.revise(order.revision);
    const last = shard.end(order.cutShort);
    shard = new Shard(shard.rulebook, share);
    return last;
  };
  parentPort?.on("message", (order: Order) => parentPort?.postMessage(obey(order)));
}

parentPort?.once("message", (rules: PackedRulebook) => serve(new Shard(Rulebook.unpack(rules), share)));
