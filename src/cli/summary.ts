// The account of a whole scan: the closing lines, and the file that `--summary` asks for.
import { existsSync, type Stats, statSync, writeFileSync } from "node:fs";
import type { RuleSet, ScanSummary } from "../detect/index.js";
import { byteSize, counted, grouped } from "../output/text.js";
import { causeOf, Failure } from "./failure.js";

export class Summary {
  readonly captures: {
    file: string;
    packets: number;
    bytes: number;
    flows: number;
    alerts: number;
    warnings: string[];
  }[] = [];
  /** The captures that could not be read at all. */
  readonly failed: { file: string; reason: string }[] = [];
  alerts = 0;
  readonly rules: { loaded: number; skipped: number };
  readonly skipped: Record<string, number> = {};

  constructor({ loaded, skipped }: Pick<RuleSet, "loaded" | "skipped">) {
    this.rules = { loaded, skipped: skipped.length };
    if (skipped.length > 0) this.skipped["rules that did not load"] = skipped.length;
  }

  add(file: string, { packets, bytes, flows, alerts, warnings, skipped }: ScanSummary): void {
    this.captures.push({ file, packets, bytes, flows, alerts, warnings });
    for (const [reason, count] of Object.entries(skipped)) this.skipped[reason] = (this.skipped[reason] ?? 0) + count;
  }

  lines(seconds: number): string[] {
    const total = (figure: "packets" | "bytes" | "flows"): number =>
      this.captures.reduce((sum, capture) => sum + capture[figure], 0);
    const traffic = `${counted(total("packets"), "packet")} (${byteSize(total("bytes"))}, ${counted(total("flows"), "flow")})`;
    const losses = Object.entries(this.skipped).sort(([, a], [, b]) => b - a);
    return [
      `${counted(this.alerts, "alert")} from ${counted(this.rules.loaded, "rule")} on ${traffic} in ${seconds.toFixed(2)} s`,
      ...losses.map(([reason, count]) => `  skipped: ${grouped(count)} ${reason}`),
    ];
  }
}

/** Finds out before a long scan whether its summary can be written, and that no input would be lost to it. */
export function checkSummaryPath(path: string, inputs: string[]): void {
  const existing = existsSync(path) ? statSync(path) : undefined;
  const isSame = ({ dev, ino }: Stats): boolean => dev === existing?.dev && ino === existing.ino;
  const isInput = inputs.some((input) => existsSync(input) && isSame(statSync(input)));
  // `--summary *.pcap` gives the first capture as the path.
  if (existing?.isFile() && (isInput || /\.(?:p?cap|pcapng|rules)(?:\.gz)?$/i.test(path))) {
    throw new Failure(`the summary would overwrite ${path}; give --summary a file of its own`);
  }
  writeSummary(path, "");
}

export function writeSummary(path: string, text: string): void {
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw new Failure(`cannot write the summary to ${path}: ${causeOf(error)}`);
  }
}
