/** Memory for those who read a capture without rules, and so have none of their own. */
import { Heap } from "../memory/heap.js";
import { Memory } from "../memory/memory.js";

let memory: Memory | undefined;

/** The caller closes it. */
export function openSpareHeap(): Heap {
  memory ??= new Memory();
  return new Heap(memory);
}
