// A worker thread's side of a crew: runs one shard of each capture in turn.
import { parentPort, workerData } from "node:worker_threads";
import { Rulebook } from "./rulebook.js";
import { type Batch, Shard } from "./shard.js";
import type { Assignment, Order } from "./worker-pool.js";

const { share, ring } = workerData as Assignment;

function serve(first: Shard): void {
  let shard = first;
  const obey = (order: Order): Batch => {
    if (order.kind === "chunk") return shard.write(ring.subarray(order.start, order.end));
    if (order.kind === "tick") return shard.tick(order.seconds);
    if (order.kind === "revise") return shard.revise(order.revision);
    const last = shard.end(order.cutShort);
    shard = new Shard(shard.rulebook, share);
    return last;
  };
  parentPort?.on("message", (order: Order) => parentPort?.postMessage(obey(order)));
}

parentPort?.once("message", (rules: Uint8Array) => serve(new Shard(Rulebook.unpack(rules), share)));
