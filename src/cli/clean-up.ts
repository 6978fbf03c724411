// What must be undone before the process ends, however it comes to end.
import { constants } from "node:os";

const tasks: (() => Promise<void>)[] = [];
let cleaning: Promise<unknown> | undefined;
let leaving = false;

/** The task also runs on Ctrl-C or SIGTERM. A second signal ends the process at once. */
export function atExit(task: () => Promise<void>): void {
  if (tasks.push(task) > 1) return;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.once(signal, () => leave(128 + constants.signals[signal]));
  }
}

export async function cleanUp(): Promise<void> {
  cleaning ??= Promise.allSettled(tasks.map((task) => task()));
  await cleaning;
}

/** Ends the process in the middle of a command. */
export function leave(status = process.exitCode): void {
  if (tasks.length === 0) process.exit(status);
  leaving = true;
  void cleanUp().then(() => process.exit(status));
}

/** Errors from now on come of the clean-up pulling the command's work from under it. */
export const isLeaving = (): boolean => leaving;
