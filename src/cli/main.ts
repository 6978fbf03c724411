#!/usr/bin/env node
// The `fyke` command. A signal can come while the program's modules are still loading, so they are imported late.
import { keepDebuggerClosed } from "./signals.js";

await keepDebuggerClosed();
await import("./program.js");
