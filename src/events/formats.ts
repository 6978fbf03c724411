// The alert formats, under the names that `--format` takes.
import type { Alert } from "../scan/index.js";
import { writeEve } from "./eve.js";
import { writeFast } from "./fast.js";
import { LineBuffer } from "./line-buffer.js";

/** Writes one line. `capture` is the name of the file that the alert is from. */
export type AlertFormat = (alert: Alert, capture: string, out: LineBuffer) => void;

export const FORMATS = { fast: writeFast, eve: writeEve } satisfies Record<string, AlertFormat>;

/** Without its newline. */
export function lineOf(format: AlertFormat, alert: Alert, capture: string): string {
  const out = new LineBuffer();
  format(alert, capture, out);
  return out.take().toString().trimEnd();
}
