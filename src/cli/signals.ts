// Signals whose default effect no command wants. This is loaded first, and so imports nothing of the program.

/**
 * On SIGUSR1 Node opens its debugger's port, through which any local user could run code as this process, and log
 * rotation sends that signal as a matter of course. A listener replaces Node's handler.
 */
export async function keepDebuggerClosed(): Promise<void> {
  process.on("SIGUSR1", () => {});
  const isAskedFor = /--inspect/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`);
  if (isAskedFor || !process.features.inspector) return;
  // The signal may have come while Node itself was starting.
  const inspector = await import("node:inspector");
  if (inspector.url()) inspector.close();
}
