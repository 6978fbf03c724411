// `fyke scan --report`. Only a scan that asks for one loads this, and the page with it.

import { Report } from "../events/report/report.js";
import type { Alert, RuleSet } from "../scan/index.js";
import { claimOutput, writeOutput } from "./output-file.js";
import { Summary } from "./summary.js";
import { VERSION } from "./version.js";

export class ReportFile {
  readonly #report = new Report();

  /** Fails unless the file can be written, and is none of the `others`. */
  constructor(
    private readonly path: string,
    private readonly rules: Omit<RuleSet, "scan">,
    others: readonly string[],
  ) {
    claimOutput("report", path, others, this.#html(Summary.unfinished(rules)));
  }

  add(alert: Alert, capture: string): void {
    this.#report.add(alert, capture);
  }

  write(summary: Summary): void {
    writeOutput("report", this.path, this.#html(summary));
  }

  #html({ rules: _, ...counts }: Summary): Iterable<string> {
    const { dialect, loaded: rulesLoaded, skipped: skippedRules, warnings: ruleWarnings, notices } = this.rules;
    const ofRules = { dialect, rulesLoaded, skippedRules, ruleWarnings, ruleNotices: notices };
    return this.#report.html({ version: VERSION, ...counts, ...ofRules });
  }
}
