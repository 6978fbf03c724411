import fc from "fast-check";
import { expect, test } from "vitest";
import { Heap } from "../../src/memory/heap.js";
import { Memory } from "../../src/memory/memory.js";
import { HEAP_END_PAGE, PAGE_TABLE, PageView, TAKEN_PAGES } from "../../src/memory/records.generated.js";
import { IMAGES } from "../../src/regex/kernels/layout.js";

const memory = new Memory();

test("the areas of the memory do not overlap", () => {
  expect(IMAGES).toBeLessThanOrEqual(PAGE_TABLE);
  expect(PAGE_TABLE + HEAP_END_PAGE * PageView.BYTES).toBeLessThanOrEqual(TAKEN_PAGES);
});

test("every size gets an aligned block that wastes at most a quarter", () => {
  const heap = new Heap(memory);
  const wrong = [];
  for (let bytes = 0; bytes <= 32768; bytes++) {
    const block = heap.allocate(bytes);
    const capacity = heap.capacityOf(block);
    if (block % 16 !== 0 || capacity < bytes || capacity > Math.max(bytes + 16, 1.25 * bytes)) wrong.push(bytes);
    heap.free(block);
  }
  expect(wrong).toEqual([]);
  expect(heap.bytesInUse).toBe(0);
  heap.close();
});

test("live blocks of two heaps keep their bytes, whatever is allocated and freed around them", () => {
  const size = fc.oneof(fc.nat(200), fc.constantFrom(16000, 20000, 32768), fc.nat(200_000));
  const steps = fc.array(fc.tuple(fc.nat(1), size, fc.option(fc.nat(), { freq: 2 })), { size: "large" });
  const property = fc.property(steps, (steps) => {
    const heaps = [new Heap(memory), new Heap(memory)];
    const live = [];
    const free = ({ heap, block, bytes, mark }) => {
      expect(Buffer.alloc(bytes, mark).equals(memory.u8.subarray(block, block + bytes))).toBe(true);
      heap.free(block);
    };
    steps.forEach(([which, bytes, freed], index) => {
      if (freed !== null && live.length > 0) free(live.splice(freed % live.length, 1)[0]);
      const entry = { heap: heaps[which], block: heaps[which].allocate(bytes), bytes, mark: index & 0xff };
      memory.u8.fill(entry.mark, entry.block, entry.block + bytes);
      live.push(entry);
    });
    live.forEach(free);
    expect(heaps.map((heap) => heap.bytesInUse)).toEqual([0, 0]);
    for (const heap of heaps) heap.close();
  });
  fc.assert(property, { seed: 16, numRuns: 20 });
});

test("pages that one size has freed serve another", () => {
  const heap = new Heap(memory);
  const small = Array.from({ length: 10_000 }, () => heap.allocate(100));
  for (const block of small) heap.free(block);
  expect(heap.allocate(500_000)).toBeLessThan(Math.max(...small));
  heap.close();
});

test("exhaustion is an error with a code, and closing a heap gives all its memory back", () => {
  const greedy = new Heap(memory);
  const first = greedy.allocate(1 << 30);
  const other = new Heap(memory);
  expect(() => other.allocate(1 << 30)).toThrow(expect.objectContaining({ code: "OUT_OF_MEMORY" }));
  greedy.close();
  other.close();
  const next = new Heap(memory);
  expect(next.allocate(1 << 30)).toBe(first);
  next.close();
});
