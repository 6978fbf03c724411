// Keeps a long scan's memory near what it needs. This is the command's choice: a library must leave the process alone.
import { setFlagsFromString } from "node:v8";

/** Once any flag has changed, Node compiles its own modules afresh, which would slow a short run and a worker's start. */
const DELAY_MS = 1500;

/** Left to itself, V8 lets ended flows pile up until the heap is four times its live size. */
export function keepHeapSmall(): void {
  setTimeout(() => setFlagsFromString("--heap-growing-percent=80"), DELAY_MS).unref();
}
