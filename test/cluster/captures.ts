/** Inputs for scans through NATS, and what a local scan makes of them. */
import { readFileSync } from "node:fs";
import { PART_BYTES } from "../../src/cluster/parts.js";
import { scratchFolder } from "../cli/run.js";
import { crowd, RULES } from "../scan/traffic.js";
import { ethernet, ip, pcap, udp } from "../support/index.js";
import { start } from "./support.js";

export const scratch = scratchFolder();
export const snortRules = scratch.write(
  "snort.rules",
  `${RULES.snort}
alert udp any any -> any any (content:"flood"; sid:9;)`,
);
export const suricataRules = scratch.write("suricata.rules", RULES.suricata);

const frames = crowd(100);
export const small = scratch.write("small.pcap", pcap(frames));

/** Three parts, with enough alerts in each that a worker reports on the way. Frames that carry no IP fill them. */
const ballast = Buffer.alloc(Math.ceil((2.5 * PART_BYTES) / frames.length));
const flood = (index: number) => ethernet(ip({ source: `10.9.0.${index % 200}` }, udp({}, "flood")));
export const largeBytes = pcap(frames.flatMap((entry, index) => [entry, ballast, ...Array(4).fill(flood(index))]));
export const large = scratch.write("large.pcap", largeBytes);

let summaries = 0;

/** A running scan. `outcome` is all that must be the same with and without NATS. */
export function scan(args: string[], input?: Uint8Array) {
  const path = scratch.path(`summary-${summaries++}.json`);
  const running = start("scan", "--summary", path, ...args);
  running.child.stdin.end(input);
  const outcome = running.ended.then(({ status, stdout, stderr }) => ({
    status,
    stdout,
    stderr: stderr.replace(/ in [\d.]+ s$/m, "").replace(/^(?:lost|reconnected to|waiting up to) .*\n/gm, ""),
    summary: readFileSync(path, "utf8"),
  }));
  return { ...running, outcome };
}
