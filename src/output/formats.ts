// The alert formats, under the names that `--format` takes.
import type { Alert } from "../detect/index.js";
import { eveLine } from "./eve.js";
import { fastLine } from "./fast.js";
import type { Utf8 } from "./text.js";

/** Gives one line, without its newline. `capture` is the name of the file that the alert is from. */
export type AlertFormat = (alert: Alert, capture: string) => Utf8;

export const FORMATS = { fast: fastLine, eve: eveLine } satisfies Record<string, AlertFormat>;
