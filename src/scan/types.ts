// The public types of `fyke/ids`.

import type { RuleCost } from "../detect/program/probe.js";
import type { Dialect } from "../rules/dialect.js";
import type { RuleNote, RuleSetNote } from "../rules/notes.js";
import type { Alert } from "./alert.js";

/**
 * The path of a rule file, a folder or an archive; or rules held in memory, with a name for messages. Rules in memory
 * never cause a file to be opened: their includes and lists are skipped.
 */
export type RuleSource = string | { name: string; text: string };

/** The path of a pcap or pcapng file, its bytes, or a stream of them. */
export type CaptureSource = string | Uint8Array | AsyncIterable<Uint8Array>;

export interface ScanOptions {
  /** Called after each chunk of input. The scan waits for a promise that it returns, which gives back-pressure. */
  onProgress?(bytesRead: number): void | Promise<void>;
  /**
   * How many threads share the flows of a large capture, the caller's included: 1 by default, and no more than 16 are
   * used. The alerts, their order and the summary do not depend on it.
   */
  threads?: number;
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
  /** @internal Only in a scan that is probed for it. */
  profile?: RuleCost[];
}

export interface RuleSet {
  /** The one that was asked for, or detected. */
  readonly dialect: Dialect;
  /** Why that one, for people. It reads on from "because". */
  readonly dialectReason: string;
  /** How many rules are in force. */
  readonly loaded: number;
  /** The rules that are not, each with the reason. */
  readonly skipped: readonly RuleNote[];
  /** Doubts about single rules. */
  readonly warnings: readonly RuleNote[];
  /** Doubts about the whole set: a close guess at its dialect, or a variable that no rule uses. */
  readonly notices: readonly RuleSetNote[];
  /** Scans one capture, starting with no flows. Rejects with `CaptureError` if it cannot be read at all. */
  scan(capture: CaptureSource, onAlert: (alert: Alert) => void, options?: ScanOptions): Promise<ScanSummary>;
}
