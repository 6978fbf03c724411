// Lets a command that is interrupted stop in good order, and give its account of what it has done.
import type { CutShort } from "../events/report/data.js";
import { drain, whenOutputIsLost } from "./terminal.js";

/** Those that ask a process to end. SIGQUIT is left to end it at once. */
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR2", "SIGALRM", "SIGXCPU"] as const;
/** A signal that follows another sooner is taken for its echo, since npx passes on what the terminal has sent to both. */
const INSISTENCE_MS = 3000;

const controller = new AbortController();
let received: NodeJS.Signals | undefined;

/**
 * From now on, signals and the loss of standard output abort the result instead of ending the process. Its reason is a
 * `CutShort`. With `outlivesReader`, a closed pipe is no interruption.
 */
export function watchForInterruption({ outlivesReader }: { outlivesReader: boolean }): AbortSignal {
  for (const signal of SIGNALS) process.on(signal, onSignal);
  whenOutputIsLost((loss) => {
    if (!(outlivesReader && loss.code === "closed-pipe")) controller.abort(loss);
  });
  return controller.signal;
}

function onSignal(signal: NodeJS.Signals): void {
  received ??= signal;
  controller.abort({ code: "signal", reason: `it was stopped by ${signal}` } satisfies CutShort);
  setTimeout(restoreSignals, INSISTENCE_MS).unref();
}

function restoreSignals(): void {
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

/** Ends the process by the signal that interrupted it, if any did. Only then does a shell stop the loop around it. */
export async function passOnSignal(): Promise<void> {
  restoreSignals();
  if (!received) return;
  await drain(AbortSignal.timeout(INSISTENCE_MS));
  process.kill(process.pid, received);
}
