// What a report's file holds for its script. Each part is JSON, gzipped and in base64, so none can be read as markup.
import type { Evidence } from "../../detect/program/evidence.js";
import type { RuleCost } from "../../detect/program/probe.js";
import type { AlertRule, RuleNote, RuleSet } from "../../scan/index.js";

/** The page unpacks the particulars of this many alerts when one of them is opened. */
export const BLOCK_ALERTS = 500;
export const NO_PORT = -1;

export interface CaptureCounts {
  file: string;
  packets: number;
  bytes: number;
  /** Undefined for a file of a folder, whose flows run across its files. */
  flows?: number;
  alerts: number;
  warnings: string[];
}

export interface Trouble {
  file: string;
  reason: string;
}

/** Why a scan ended before its input did. */
export interface CutShort {
  code: "signal" | "closed-pipe" | "write-error" | "error" | "unfinished";
  reason: string;
  /** The captures that it did not come to. */
  unscanned?: string[];
}

/** A doubt about a scan as a whole. */
export interface ScanWarning {
  code: "home-net-untouched";
  reason: string;
  /** The captures, or folders of them, that it is about. */
  files: string[];
}

export interface Account {
  version: string;
  dialect: string;
  cutShort?: CutShort;
  warnings: ScanWarning[];
  captures: CaptureCounts[];
  failed: Trouble[];
  passedOver: Trouble[];
  flows: number;
  alerts: number;
  rulesLoaded: number;
  skippedRules: readonly RuleNote[];
  ruleWarnings: readonly RuleNote[];
  ruleNotices: RuleSet["notices"];
  skipped: Record<string, number>;
  profile?: RuleCost[];
}

export interface ReportRule extends AlertRule {
  /** Those that are not listed count too. */
  alerts: number;
}

export const TEXT_COLUMNS = ["capture", "protocol", "service", "source", "destination", "subject"] as const;
export const NUMBER_COLUMNS = ["rule", "seconds", "microseconds", "packet", "sourcePort", "destinationPort"] as const;
export type TextColumn = (typeof TEXT_COLUMNS)[number];
export type Column = TextColumn | (typeof NUMBER_COLUMNS)[number];

export interface Overview extends Account {
  rules: ReportRule[];
  texts: string[];
  /** A number for each listed alert. That of `rule` indexes `rules`, and those of the text columns `texts`. */
  columns: Record<Column, number[]>;
}

/** What an alert opens to. */
export interface Particulars {
  filter: string;
  facts: [name: string, value: string][];
  evidence: Evidence;
}
