// Serves a sensor's counts in Prometheus's text format.
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type LossCode, lossesOf } from "../detect/losses.js";
import type { SensorCounts } from "./sensor.js";

export interface ListenAddress {
  host: string;
  port: number;
}

/** A name that ends in `_total` is a counter, and any other a gauge. */
export type Metric = [name: string, help: string, value: number | Labelled];

/** A count for each value of one label. */
interface Labelled {
  label: string;
  counts: Record<string, number>;
}

export function metricsOf(counts: SensorCounts): Metric[] {
  const { status, skipped } = counts;
  const byCode: Partial<Record<LossCode, number>> = {};
  for (const { code, count } of lossesOf(skipped)) byCode[code] = (byCode[code] ?? 0) + count;
  return [
    ["packets_total", "Packets read.", counts.packets],
    ["bytes_total", "Captured bytes of those packets.", counts.bytes],
    ["drops_total", "Packets that the kernel or the interface dropped.", counts.dropped],
    ["flows_total", "Flows seen.", counts.flows],
    ["alerts_total", "Alerts raised.", counts.alerts],
    ["budget_hits_total", "Evaluations of rules that ran over budget.", byCode.overBudget ?? 0],
    ["skipped_total", "What went uninspected.", { label: "reason", counts: skipped }],
    ["losses_total", "The same, by code.", { label: "code", counts: byCode }],
    ["reloads_total", "Reloads of the rules.", counts.reloads],
    ["reloads_refused_total", "Reloads in which a file kept its previous rules.", counts.refusedReloads],
    ["rules_loaded", "Rules in force.", status.loaded],
    ["rules_skipped", "Rules that did not load.", status.skipped.length],
    ["rules_stale", "1 while a file keeps its previous rules.", Math.min(status.refusals.length, 1)],
  ];
}

function exposition([name, help, value]: Metric): string {
  const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const samples =
    typeof value === "number"
      ? [` ${value}`]
      : Object.entries(value.counts).map(([key, count]) => `{${value.label}=${quoted(key)}} ${count}`);
  const head = `# HELP fyke_${name} ${help}\n# TYPE fyke_${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n`;
  return head + samples.map((sample) => `fyke_${name}${sample}\n`).join("");
}

/** `read` gives undefined while the sensor is starting. The server keeps no process alive. */
export async function serveMetrics({ host, port }: ListenAddress, read: () => Metric[] | undefined): Promise<Server> {
  const server = createServer((request, response) => {
    const answer = (status: number, text: string): void =>
      void response.writeHead(status, { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" }).end(text);
    if (request.url?.split("?")[0] !== "/metrics") return answer(404, "The metrics are at /metrics.\n");
    const metrics = read();
    return metrics ? answer(200, metrics.map(exposition).join("")) : answer(503, "The rules are loading.\n");
  });
  server.on("connection", (socket) => socket.unref());
  await once(server.listen(port, host).unref(), "listening");
  return server;
}
