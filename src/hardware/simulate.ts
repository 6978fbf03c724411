// Runs a design's Verilog on packets, and reads its records back as matches and faults.

import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { WRITES_PER_SEGMENT } from "./cells/image.js";
import { type Design, HardwareError, type Write } from "./design.js";
import { BENCH, imageOf, writeDesign } from "./folder.js";
import { findSimulator, runBench, SIMULATORS, type Simulator } from "./simulators.js";

/** By `m_axis_tuser`, less one. */
const FAULTS = ["packet too long", "stack full", "out of clocks"] as const;
/** Verilator takes about this long to compile, and then runs some hundred times faster than Icarus. */
const SECONDS_WORTH_COMPILING = 15;
/** What Icarus takes, roughly: for each byte, for each pattern and byte, and for each write and segment. */
const MICROSECONDS = { byte: 30, processor: 35, cells: 100, circuit: 2, write: 7 };
const BEATS_PER_WRITE = 1 << 16;

export interface Match {
  readonly packet: number;
  readonly id: number;
  readonly end: number;
}

/** A limit that the hardware met: matches of the pattern, or without an id of any pattern, may be missing. */
export interface Fault {
  readonly packet: number;
  readonly id?: number;
  readonly fault: (typeof FAULTS)[number];
}

export interface Outcome {
  /** In order of packet, end and id, each once. */
  readonly matches: Match[];
  readonly faults: Fault[];
  /** From the first beat to the last record. */
  readonly clocks: number;
}

export interface SimulateOptions {
  readonly simulator?: Simulator;
  /** Seeds random pauses on the inputs and the output. */
  readonly stalls?: number;
  /** What is written before any traffic, if not the design's writes. */
  readonly preload?: readonly Write[];
  /** Written while the first packets flow. The packet numbered `before` waits for the last of these. */
  readonly update?: { readonly writes: readonly Write[]; readonly before: number };
}

/** The simulators, with the one that should finish first in front. */
function bySpeed({ target, placed, writes }: Design, packets: readonly Uint8Array[]): readonly Simulator[] {
  const bytes = packets.reduce((total, { length }) => total + length, 0);
  const perByte = placed.reduce((total, { unit }) => total + MICROSECONDS[unit], MICROSECONDS.byte);
  const segments = target === "processor" ? 1 : writes.length / WRITES_PER_SEGMENT;
  const seconds = (bytes * perByte + writes.length * segments * MICROSECONDS.write) / 1e6;
  return seconds > SECONDS_WORTH_COMPILING ? SIMULATORS.toReversed() : SIMULATORS;
}

/** The numbers of the packets that each lane plays: each goes to the active lane that has had the least to do. */
function deal({ widths, activeLanes }: Design, packets: readonly Uint8Array[]): number[][] {
  const queues = Array.from({ length: widths.lanes }, (): number[] => []);
  const loads = queues.map(() => 0);
  packets.forEach(({ length }, packet) => {
    const lane = activeLanes.reduce((best, other) => (loads[other] < loads[best] ? other : best));
    queues[lane].push(packet);
    loads[lane] += length + 1;
  });
  return queues;
}

function writeBeats(path: string, packets: readonly Uint8Array[], beatBytes: number): void {
  let beats: string[] = [];
  for (const packet of packets) {
    for (let at = 0; at === 0 || at < packet.length; at += beatBytes) {
      const bytes = packet.subarray(at, at + beatBytes);
      const data = bytes.reduceRight((word, byte) => word * 256 + byte, 0);
      const [last, keep] = [Number(at + beatBytes >= packet.length), (1 << bytes.length) - 1];
      if (beats.push(`${last} ${keep.toString(16)} ${data.toString(16)}\n`) < BEATS_PER_WRITE) continue;
      appendFileSync(path, beats.join(""));
      beats = [];
    }
  }
  appendFileSync(path, beats.join(""));
}

function readOutput(output: readonly string[], design: Design, queues: readonly number[][]): Outcome {
  const ids = new Map(design.placed.flatMap(({ id, slots }) => slots.map((slot) => [slot, id])));
  const closed = queues.map(() => 0);
  const matches: Match[] = [];
  const faults: Fault[] = [];
  let clocks: number | undefined;
  for (const line of output) {
    const [kind, ...fields] = line.split(" ");
    if (kind === "clocks") clocks = Number(fields[0]);
    if (kind !== "record") continue;
    const [lane, isLast, fault, slot, end] = fields.map(Number);
    const packet = queues[lane]?.[closed[lane]];
    const id = isLast ? undefined : ids.get(slot);
    if (packet === undefined || (!isLast && id === undefined) || Number.isNaN(fault + end)) {
      throw new HardwareError(`the simulation gave a record that makes no sense: ${line}`);
    }
    if (fault) faults.push({ packet, id, fault: FAULTS[fault - 1] });
    else if (id !== undefined) matches.push({ packet, id, end });
    if (isLast) closed[lane]++;
  }
  if (clocks === undefined) throw new HardwareError("the simulation ended before the last packet");
  const order = (a: Match, b: Match): number => a.packet - b.packet || a.end - b.end || a.id - b.id;
  matches.sort(order);
  return { matches: matches.filter((match, at) => at === 0 || order(matches[at - 1], match) !== 0), faults, clocks };
}

export async function simulate(
  design: Design,
  packets: readonly Uint8Array[],
  options: SimulateOptions = {},
): Promise<Outcome> {
  const { preload = design.writes, update, stalls = 0 } = options;
  const simulator = findSimulator(options.simulator ? [options.simulator] : bySpeed(design, packets));
  const folder = mkdtempSync(join(tmpdir(), "fyke-"));
  try {
    const bench = join(folder, BENCH);
    writeDesign(design, folder);
    writeFileSync(join(bench, "writes.hex"), imageOf([...preload, ...(update?.writes ?? [])], design.widths));
    const queues = deal(design, packets);
    queues.forEach((queue, lane) => {
      const played = queue.map((packet) => packets[packet]);
      writeBeats(join(bench, `lane${lane}.hex`), played, design.widths.beatBytes);
    });
    const sources = ["fyke_bench.v", ...Object.keys(design.verilog).map((name) => join("..", name))];
    const plusargs = { packets: packets.length, preload: preload.length, update: update?.before ?? 0, stalls };
    const output: string[] = [];
    await runBench(simulator, bench, sources, plusargs, (line) => output.push(line));
    return readOutput(output, design, queues);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
