// The account of a whole scan: the closing lines, and the file that `--summary` asks for.
import type { RuleSet, ScanSummary } from "../detect/index.js";
import { type RuleCost, sumCosts } from "../detect/probe.js";
import { profileLines } from "../output/profile.js";
import { byteSize, counted, grouped } from "../output/text.js";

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
  /** Under `--profile`. */
  profile: RuleCost[] | undefined;

  constructor({ loaded, skipped }: Pick<RuleSet, "loaded" | "skipped">) {
    this.rules = { loaded, skipped: skipped.length };
    if (skipped.length > 0) this.skipped["rules that did not load"] = skipped.length;
  }

  add(file: string, { packets, bytes, flows, alerts, warnings, skipped, profile }: ScanSummary): void {
    if (profile) this.profile = sumCosts([...(this.profile ?? []), ...profile]);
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
      ...(this.profile ? profileLines(this.profile) : []),
    ];
  }
}
