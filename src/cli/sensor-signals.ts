// The signals that a sensor obeys. They are caught before the rest of the program is loaded, since a service manager or
// a rule updater may send one at any moment, and the default effect of each is to kill.

const RELOAD = ["SIGHUP", "SIGUSR2"];
const STOP = ["SIGINT", "SIGTERM"];

export interface SignalHandlers {
  reload(): void;
  stop(): void;
}

let handlers: SignalHandlers | undefined;
let isStopPending = false;

/** A reload that is asked for before there are handlers needs none: the rules have yet to be read. */
export function catchSensorSignals(): void {
  for (const signal of RELOAD) process.on(signal, () => handlers?.reload());
  for (const signal of STOP) {
    process.on(signal, () => {
      isStopPending = true;
      handlers?.stop();
    });
  }
}

/** Replaces the handlers. The new ones are told at once if a stop has been asked for. */
export function onSensorSignals(next: SignalHandlers): void {
  handlers = next;
  if (isStopPending) next.stop();
}
