// `fyke scan --report`. Only a scan that asks for one loads this, and the page with it.
import type { Alert, RuleSet } from "../detect/index.js";
import { Report } from "../output/report/report.js";
import { writeOutput } from "./output-file.js";
import type { Summary } from "./summary.js";
import { outliveReader } from "./terminal.js";
import { VERSION } from "./version.js";

export class ReportFile {
  readonly #report = new Report();

  constructor(
    private readonly path: string,
    private readonly rules: RuleSet,
  ) {
    outliveReader();
  }

  add(alert: Alert, capture: string): void {
    this.#report.add(alert, capture);
  }

  write({ captures, failed, alerts, skipped, profile }: Summary): void {
    const { dialect, loaded: rulesLoaded, skipped: skippedRules, warnings: ruleWarnings } = this.rules;
    const ofRules = { dialect, rulesLoaded, skippedRules, ruleWarnings };
    const account = { version: VERSION, captures, failed, alerts, skipped, profile, ...ofRules };
    writeOutput("report", this.path, this.#report.html(account));
  }
}
