/** `fyke/ids`: loads Snort or Suricata rules and runs them over captures. */
import { readCapture } from "../capture/index.js";
import type { Dialect } from "../rules/dialect.js";
import { LoadError } from "../rules/errors.js";
import { readRuleFiles } from "../rules/files.js";
import { type LoadOptions, parseRuleFiles, type RuleNote } from "../rules/load.js";
import type { Alert } from "./alert.js";
import { DETECTORS } from "./detector.js";
import { RuleIndex } from "./groups.js";
import { RateFilter } from "./rates.js";
import { SERVICE_NAMES } from "./services.js";

export { CaptureError } from "../capture/index.js";
export type { Alert, AlertRule } from "./alert.js";
export { type Dialect, LoadError, type LoadOptions, type RuleNote };

/** The path of a rule file, a folder or an archive; or rules held in memory, with a name for messages. */
export type RuleSource = string | { name: string; text: string };

/** The path of a pcap or pcapng file, its bytes, or a stream of them. */
export type CaptureSource = string | Uint8Array | AsyncIterable<Uint8Array>;

export interface ScanOptions {
  /** Called after each chunk of input. The scan waits for a promise that it returns, which gives back-pressure. */
  onProgress?(bytesRead: number): void | Promise<void>;
}

export interface ScanSummary {
  packets: number;
  bytes: number;
  flows: number;
  alerts: number;
  /** A count for each reason anything went uninspected. */
  skipped: Record<string, number>;
  /** Damage that ended the reading early, such as a file cut off in mid-packet. */
  warnings: string[];
}

export interface RuleSet {
  /** The one that was asked for, or detected. */
  readonly dialect: Dialect;
  /** How many rules are in force. */
  readonly loaded: number;
  /** The rules that are not, each with the reason. */
  readonly skipped: readonly RuleNote[];
  /** Doubts about rules that are. */
  readonly warnings: readonly RuleNote[];
  /** Scans one capture, starting with no flows. Rejects with `CaptureError` if it cannot be read at all. */
  scan(capture: CaptureSource, onAlert: (alert: Alert) => void, options?: ScanOptions): Promise<ScanSummary>;
}

/** Throws `LoadError` for a source that cannot be read or a variable that cannot be parsed, but not for a bad rule. */
export function loadRules(sources: RuleSource | readonly RuleSource[], options: LoadOptions = {}): RuleSet {
  const { dialect, rules, loaded, skipped, warnings } = parseRuleFiles(
    readRuleFiles([sources].flat()),
    SERVICE_NAMES,
    options,
  );
  let index: RuleIndex | undefined;

  return {
    dialect,
    loaded,
    skipped,
    warnings,
    async scan(capture, onAlert, { onProgress } = {}) {
      const losses: Record<string, number> = {};
      const countLoss = (reason: string): void => {
        losses[reason] = (losses[reason] ?? 0) + 1;
      };
      const rates = new RateFilter(countLoss);
      let alerts = 0;
      index ??= new RuleIndex(rules);
      const detector = new DETECTORS[dialect](index, countLoss, (rule, alert) => {
        if (!rates.admits(rule, alert)) return;
        alerts++;
        onAlert(alert);
      });
      const summary = await readCapture(capture, detector, { onProgress });
      return { ...summary, alerts, skipped: { ...summary.skipped, ...losses } };
    },
  };
}
