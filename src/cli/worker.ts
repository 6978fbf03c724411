// `fyke worker`: scans what `fyke scan --nats` queues.
import type { Command } from "commander";
import { addNatsOptions, type NatsOptions, openLink } from "./nats-options.js";
import { say } from "./terminal.js";
import { favourScanning, keepHeapSmall } from "./tuning.js";
import { VERSION } from "./version.js";

const EXAMPLES = `
Example:
  nats-server -js &
  fyke worker --nats nats://localhost:4222 &
  fyke scan --nats nats://localhost:4222 -r community.rules *.pcap

A worker uses one core, so start one for each. It runs until it is stopped.`;

export function addWorkerCommand(program: Command): void {
  const command = program.command("worker").description('take work from "fyke scan --nats"');
  addNatsOptions(command, "the NATS server that holds the work", { required: true })
    .addHelpText("after", EXAMPLES)
    .action(work);
}

async function work(options: NatsOptions): Promise<void> {
  const { Worker } = await import("../cluster/worker.js");
  const worker = new Worker(await openLink(options, "worker"), VERSION);
  favourScanning();
  keepHeapSmall();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void worker.stop());
  await worker.run().finally(() => worker.stop());
  say("stopped");
  // The task that was handed back need not be scanned to the end of its part.
  process.exit();
}
