import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { noServer, run, startServer, startWorker } from "../cluster/support.js";
import { exchange } from "../detect/scan.js";
import { pcap } from "../support/index.js";
import { fyke, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const path = `/${"a".repeat(3000)}`;
const capture = scratch.write("long.pcap", pcap(exchange(80, `GET ${path} HTTP/1.1\r\n\r\n`)));
const rules = Array.from(
  { length: 16 },
  (_, at) => `alert http any any -> any any (http.uri; content:"/"; sid:${at + 1};)`,
);
const options = ["--format", "eve", "--threads", "1", "-r", scratch.write("many.rules", rules.join("\n"))];
const lastUrl = ({ stdout }) => JSON.parse(stdout.trim().split("\n").at(-1)).http.url;

it.each(["scan", "sensor"])("keeps the long fields of %s whole only when asked to", (command) => {
  const runs = [[], ["--whole-fields"]].map((flag) => fyke([command, ...options, ...flag, "-"], readFileSync(capture)));
  expect(runs.map(lastUrl)).toEqual([path.slice(0, 128), path]);
});

it.skipIf(noServer)("does so over NATS, with a worker that has run the same rules the other way", async () => {
  const { url } = await startServer();
  await startWorker(url);
  const scan = (...flag) => run("scan", "--nats", url, ...options, ...flag, capture);
  expect([await scan(), await scan("--whole-fields")].map(lastUrl)).toEqual([path.slice(0, 128), path]);
});
