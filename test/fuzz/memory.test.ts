/** WebAssembly checks no read of ours, and frees nothing for us. */
import { describe, expect, test } from "vitest";
import { CaptureFeed, Loss } from "../../src/capture/index.js";
import { Heap } from "../../src/memory/heap.js";
import { Memory } from "../../src/memory/memory.js";
import { feedOptions } from "../capture/observe.js";
import { SEEDS } from "./mutate.js";
import { Random } from "./random.js";
import { FRAMES_OF, inputOf, type Sent } from "./traffic.js";
import { transcriptOf } from "./transcript.js";

const memory = new Memory();
const BEYOND = 64;
/** More than any of these scans uses. A heap takes the lowest pages that are free. */
const DIRTIED_BYTES = 4 << 20;

function dirty(filler: Uint8Array) {
  const heap = new Heap(memory);
  Buffer.from(memory.u8.buffer, heap.allocate(DIRTIED_BYTES), DIRTIED_BYTES).fill(filler);
  heap.close();
}

function forEachSeed(name: string, check: (seed: number) => void) {
  test(name, { timeout: 0 }, async () => {
    for (const seed of SEEDS) {
      await new Promise(setImmediate);
      check(seed);
    }
  });
}

describe.for(Object.keys(FRAMES_OF))("in %s", (family) => {
  forEachSeed("bytes beyond a packet's end, and those left in the heap, never change an event", (seed) => {
    const fillers = [Buffer.of(0), Buffer.of(255), new Random(seed).bytes(251)];
    const transcripts = fillers.map((filler, index) => {
      // The likeliest to mislead is what the capture cut off.
      const rest = ({ frame, kept = frame.length }: Sent) => frame.subarray(index === 2 ? kept : frame.length);
      const beyond = (sent: Sent) => Buffer.concat([rest(sent), Buffer.alloc(BEYOND, filler)], BEYOND);
      dirty(filler);
      return transcriptOf(inputOf(family, seed, beyond), memory);
    });
    expect(transcripts[1], `seed ${seed}`).toEqual(transcripts[0]);
    expect(transcripts[2], `seed ${seed}`).toEqual(transcripts[0]);
  });

  forEachSeed("flows and datagrams that have timed out leave nothing in the heap", (seed) => {
    const { dialect, wantsRawHttp, file } = inputOf(family, seed);
    const heap = new Heap(memory);
    const feed = new CaptureFeed(heap, { packet() {}, pdu() {} }, feedOptions({ dialect, wantsRawHttp }));
    // The first rounds also bring the tables to their size.
    const [, , third, fourth] = [1, 2, 3, 4].map((round) => {
      feed.write(file);
      for (const seconds of [0, round * 1e6]) feed.tick(seconds);
      return heap.bytesInUse;
    });
    heap.close();
    expect(fourth, `seed ${seed}`).toBe(third);
  });

  forEachSeed("a trap at any event names its packet, and the scan reads on to the end", (seed) => {
    const { dialect, limits, file } = inputOf(family, seed);
    const scan = (trapAt: number) => {
      let [events, failedAt] = [0, 0];
      const hear = () => {
        if (events++ !== trapAt) return;
        failedAt = feed.totals().packets;
        throw new WebAssembly.RuntimeError("unreachable");
      };
      const heap = new Heap(memory);
      const listener = { flowStart: hear, packet: hear, chunk: hear, pdu: hear, flowEnd: hear };
      const feed = new CaptureFeed(heap, listener, feedOptions({ dialect, limits }));
      feed.write(file);
      const summary = feed.end();
      heap.close();
      return { ...summary, events, failedAt };
    };
    const whole = scan(-1);
    if (whole.events === 0) return;
    const { packets, warnings, skipped, failedAt } = scan(new Random(seed).below(whole.events));
    expect([packets, skipped[Loss.fault]], `seed ${seed}`).toEqual([whole.packets, 1]);
    expect(warnings).toEqual([`the scanner failed at packet ${failedAt} (unreachable), and went on with the next`]);
  });
});
