/** Runs the built command, and gives tests a folder of their own. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll } from "vitest";

export const MAIN = resolve("dist/cli/main.js");
export const SAMPLE_RULES = resolve("samples/sample.rules");
export const SAMPLE_CAPTURE = resolve("samples/sample.pcap");
export const SAMPLE_SIDS = [1000001, 1000002, 1000004, 1000005, 1000006, 1000007];

export const fyke = (args: string[], input?: Uint8Array) =>
  spawnSync(process.execPath, [MAIN, ...args], { encoding: "utf8", input });

export const sidsIn = (lines: string): number[] => [...lines.matchAll(/\[1:(\d+):/g)].map(([, sid]) => Number(sid));

/** What the page of an HTML report is drawn from. */
export function overviewOf(report: string) {
  const [, packed] = /id="overview">([^<]*)/.exec(readFileSync(report, "utf8"));
  return JSON.parse(gunzipSync(Buffer.from(packed, "base64")).toString());
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "fyke-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name: string): string => join(folder, name);
  const write = (name: string, data: string | Uint8Array): string => {
    writeFileSync(path(name), data);
    return path(name);
  };
  return { folder, path, write };
}
