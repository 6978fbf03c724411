// Exit statuses, and the wording of errors for the user.
import { getSystemErrorMap } from "node:util";
import { ClusterError } from "../cluster/error.js";
import { OutOfMemoryError } from "../memory/heap.js";
import { LoadError } from "../scan/index.js";
import { SensorError } from "../sensor/parts.js";

export const EXIT = { done: 0, alerts: 1, failed: 2 } as const;

/** The job cannot be done, for a reason that the message gives in full. */
export class Failure extends Error {}

const EXPLAINED = [Failure, LoadError, SensorError, ClusterError, OutOfMemoryError];

export function describeFailure(error: unknown): string {
  if (EXPLAINED.some((kind) => error instanceof kind)) return causeOf(error);
  if (process.env.FYKE_DEBUG) console.error(error);
  return `internal error: ${causeOf(error)} (set FYKE_DEBUG=1 to see where)`;
}

/** "no such file or directory" rather than Node's code, call and path. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno, syscall } = error as NodeJS.ErrnoException;
  return (syscall && errno && getSystemErrorMap().get(errno)?.[1]) || error.message;
}
