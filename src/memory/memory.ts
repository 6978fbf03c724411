// The memory that a rule set and its scans share on one thread. assembly/records.ts has its layout.

import { Machine } from "../regex/kernels/machine.js";
import { Arrays } from "./arrays.js";
import { HEAP_END_PAGE, MEMORY_PAGES, PAGE_BYTES } from "./records.generated.js";

/** Its size is fixed, so its arrays never detach. A page costs nothing until it is touched. */
export class Memory extends Arrays {
  readonly wasm: WebAssembly.Memory;
  /** The regex kernels, working in this memory. */
  readonly machine: Machine;

  constructor() {
    const wasm = new WebAssembly.Memory({ initial: MEMORY_PAGES, maximum: MEMORY_PAGES });
    super(wasm.buffer);
    this.wasm = wasm;
    this.machine = new Machine(0, { memory: wasm, start: HEAP_END_PAGE * PAGE_BYTES });
  }
}
