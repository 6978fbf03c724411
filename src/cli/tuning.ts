// Tunes the process for scanning. This is the command's choice: a library must leave the process alone.
import { readdirSync } from "node:fs";
import { constants, getPriority, setPriority } from "node:os";
import { setFlagsFromString } from "node:v8";

/** Once any flag has changed, Node compiles its own modules afresh, which would slow a short run and a worker's start. */
const DELAY_MS = 1500;

/** Left to itself, V8 lets ended flows pile up until the heap is four times its live size. */
export function keepHeapSmall(): void {
  setTimeout(() => setFlagsFromString("--heap-growing-percent=30"), DELAY_MS).unref();
}

/**
 * The hot loops are WebAssembly. The JavaScript around them is broad and warm, and left to itself V8's optimiser takes
 * two fifths of a core over it while rules load and for seconds after. These flags, which are those of Node 20, took a
 * fifth off both the start and a scan of 400 MB on one core.
 */
function compileLess(): void {
  if (!process.versions.node.startsWith("20.")) return;
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
  setFlagsFromString("--no-turbo-loop-peeling");
  // Nearly all that loading makes is kept, so the young generation may as well have its full size at once.
  setFlagsFromString("--semi-space-growth-factor=16");
}

/** At this, four threads together weigh as much as one. Far more would starve them on a busy machine. */
const NICER = 6;

/**
 * V8 compiles on four threads however few the cores, and they would crowd out the one that scans.
 * Only Linux has a priority for each thread.
 */
function demoteHelperThreads(): void {
  if (process.platform !== "linux") return;
  try {
    const priority = Math.min(getPriority() + NICER, constants.priority.PRIORITY_LOW);
    for (const thread of readdirSync("/proc/self/task").map(Number)) {
      if (thread !== process.pid) setPriority(thread, priority);
    }
  } catch {
    // A sandbox may forbid it, and then the scan is only slower.
  }
}

/** Call this before rules load, and before any worker thread starts. */
export function favourScanning(): void {
  demoteHelperThreads();
  compileLess();
}
