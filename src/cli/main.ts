#!/usr/bin/env node
// The `fyke` command. A signal can come while the program's modules are still loading, so they are imported late.
import { catchSensorSignals } from "./sensor-signals.js";
import { keepDebuggerClosed } from "./signals.js";

if (process.argv[2] === "sensor") catchSensorSignals();
await keepDebuggerClosed();
await import("./program.js");
