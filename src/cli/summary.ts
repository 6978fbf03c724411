// The account of a whole scan: the closing lines, and the file that `--summary` asks for.

import { lossesOf, ScanLoss } from "../detect/losses.js";
import { type RuleCost, sumCosts } from "../detect/program/probe.js";
import { profileLines } from "../events/profile.js";
import type { CaptureCounts, CutShort, ScanWarning, Trouble } from "../events/report/data.js";
import { byteSize, counted, grouped, printableJson } from "../events/text.js";
import type { RuleSet, ScanSummary } from "../scan/index.js";
import type { HomeNetFinding } from "../scan/shard.js";
import { claimOutput, writeOutput } from "./output-file.js";

const NO_RULES = { loaded: 0, skipped: [] };

export function untouchedHomeNet([first, ...others]: readonly string[], homeNet: string): string {
  const where = first === "-" ? "standard input" : first;
  const more = others.length > 0 ? ` or ${counted(others.length, "other capture")}` : "";
  const remedy = "name your network with --var HOME_NET=ADDRESSES, or give --var HOME_NET=any";
  return `no flow in ${where}${more} touches $HOME_NET (${homeNet}), so the rules that need it cannot fire; ${remedy}`;
}

export class Summary {
  /** Undefined if the scan has run to the end of its input. */
  cutShort: CutShort | undefined;
  readonly warnings: ScanWarning[] = [];
  readonly captures: CaptureCounts[] = [];
  /** The captures that could not be read at all. */
  readonly failed: Trouble[] = [];
  /** The entries of folders that are no captures. */
  readonly passedOver: Trouble[] = [];
  flows = 0;
  alerts = 0;
  readonly rules: { loaded: number; skipped: number };
  readonly skipped: Record<string, number> = {};
  /** Under `--profile`. */
  profile: RuleCost[] | undefined;

  constructor({ loaded, skipped }: Pick<RuleSet, "loaded" | "skipped">) {
    this.rules = { loaded, skipped: skipped.length };
    if (skipped.length > 0) this.#count(ScanLoss.rulesNotLoaded, skipped.length);
  }

  /** What stands in the files from the start, so that a process which is killed outright leaves none empty. */
  static unfinished(rules: Pick<RuleSet, "loaded" | "skipped"> = NO_RULES): Summary {
    const summary = new Summary(rules);
    summary.cutShort = { code: "unfinished", reason: "it is still running, or was killed before it could say more" };
    return summary;
  }

  /** `files` are those of a folder. */
  add(file: string, result: ScanSummary & HomeNetFinding, files?: readonly CaptureCounts[]): void {
    const { packets, bytes, flows, alerts, warnings, skipped, profile } = result;
    if (profile) this.profile = sumCosts([...(this.profile ?? []), ...profile]);
    for (const counts of files ?? [{ file, packets, bytes, flows, alerts, warnings }]) this.captures.push(counts);
    this.flows += flows;
    if (result.untouchedHomeNet !== undefined) this.#warnOfHomeNet(file, result.untouchedHomeNet);
    for (const [reason, count] of Object.entries(skipped)) this.#count(reason, count);
  }

  passOver(file: string, reason: string): void {
    this.passedOver.push({ file, reason });
    this.#count(ScanLoss.passedOver, 1);
  }

  lines(seconds: number): string[] {
    const total = (figure: "packets" | "bytes"): number =>
      this.captures.reduce((sum, capture) => sum + capture[figure], 0);
    const traffic = `${counted(total("packets"), "packet")} (${byteSize(total("bytes"))}, ${counted(this.flows, "flow")})`;
    const losses = Object.entries(this.skipped).sort(([, a], [, b]) => b - a);
    return [
      ...this.warnings.map(({ reason }) => `warning: ${reason}`),
      ...(this.cutShort ? [`warning: the scan was cut short: ${this.cutShort.reason}`] : []),
      `${counted(this.alerts, "alert")} from ${counted(this.rules.loaded, "rule")} on ${traffic} in ${seconds.toFixed(2)} s`,
      ...losses.map(([reason, count]) => `  skipped: ${grouped(count)} ${reason}`),
      ...(this.profile ? profileLines(this.profile) : []),
    ];
  }

  /** See `claimOutput`. */
  claim(path: string, inputs: readonly string[]): void {
    claimOutput("summary", path, inputs, [this.#json()]);
  }

  write(path: string): void {
    writeOutput("summary", path, [this.#json()]);
  }

  #json(): string {
    return `${printableJson({ ...this, losses: lossesOf(this.skipped) }, 2)}\n`;
  }

  /** One warning for all the captures. */
  #warnOfHomeNet(file: string, homeNet: string): void {
    const files = [...(this.warnings.pop()?.files ?? []), file];
    this.warnings.push({ code: "home-net-untouched", reason: untouchedHomeNet(files, homeNet), files });
  }

  #count(reason: string, count: number): void {
    this.skipped[reason] = (this.skipped[reason] ?? 0) + count;
  }
}
