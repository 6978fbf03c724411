// Lays out floating DFAs as bundles, which the kernels step together.

import * as layout from "../kernels/layout.js";
import type { PlannedDfa } from "../planner/plan.js";
import { writeReports } from "./dfa.js";
import type { ImageWriter } from "./writer.js";

const ENTRY_BYTES = 8;

export interface Output {
  /** The address of its stage. */
  readonly stage: number;
  readonly endsPattern: boolean;
}

const outputsIn = (lanes: readonly PlannedDfa[]): number => lanes.reduce((sum, { stages }) => sum + stages.length, 0);

export function bundlesOf(dfas: readonly PlannedDfa[]): PlannedDfa[][] {
  const bundles: PlannedDfa[][] = [];
  for (const dfa of dfas) {
    const fits = (lanes: PlannedDfa[]): boolean =>
      lanes.length < layout.LANES && outputsIn([...lanes, dfa]) <= layout.TRACKED_OUTPUTS;
    if (bundles.find(fits)?.push(dfa) === undefined) bundles.push([dfa]);
  }
  return bundles;
}

function writeBundle(writer: ImageWriter, at: number, lanes: readonly PlannedDfa[], outputs: readonly Output[]): void {
  const reports = lanes.map(({ dfa }, lane) => {
    const first = outputsIn(lanes.slice(0, lane));
    return dfa.reports.map((list) => list.map(({ output, delay }) => ({ output: first + output, delay })));
  });
  const { table: reportTable, indexes } = writeReports(writer, reports.flat());
  const rows = writer.reserve(257 * layout.LANE_ROW_BYTES, layout.LANE_ROW_BYTES);
  // A lane that is not in use stays at this entry, with no outputs.
  const nowhere = writer.reserve(ENTRY_BYTES, ENTRY_BYTES);
  let statesBefore = 0;

  function writeLane(lane: number): (symbol: number) => number {
    const { classOf, columns, table, start } = lanes[lane].dfa;
    const masks = reports[lane].map((list) => list.reduce((mask, { output }) => mask | (1 << output), 0));
    const stride = ENTRY_BYTES * (1 + columns);
    const heads = writer.reserve(stride * masks.length, ENTRY_BYTES);
    masks.forEach((mask, state) => {
      let entry = heads + stride * state;
      writer.word(entry, indexes[statesBefore + state]);
      writer.word(entry + 4, mask);
      for (const target of table.subarray(state * columns, (state + 1) * columns)) {
        entry += ENTRY_BYTES;
        writer.word(entry, stride * target);
        writer.word(entry + 4, masks[target]);
      }
    });
    statesBefore += masks.length;
    writer.pointer(at + layout.BUNDLE_HEADS + 4 * lane, heads);
    writer.word(at + layout.BUNDLE_START + 4 * lane, stride * start);
    return (symbol) => heads + ENTRY_BYTES * (1 + (classOf[symbol] ?? columns - 1));
  }

  for (let lane = 0; lane < layout.LANES; lane++) {
    const columnOf = lane < lanes.length ? writeLane(lane) : (): number => nowhere;
    for (let symbol = 0; symbol <= 256; symbol++) {
      writer.pointer(rows + symbol * layout.LANE_ROW_BYTES + 4 * lane, columnOf(symbol));
    }
  }
  for (const [output, { endsPattern }] of outputs.entries()) {
    if (endsPattern) writer.setBit(at + layout.BUNDLE_REPORTING, output);
  }
  writer.word(at + layout.BUNDLE_LANES, lanes.length);
  writer.pointer(at + layout.BUNDLE_COLUMNS, rows);
  writer.pointer(at + layout.BUNDLE_REPORTS, reportTable);
  writer.pointer(at + layout.BUNDLE_STAGES, writer.list(outputs.map(({ stage }) => stage)));
}

export function writeBundles(writer: ImageWriter, bundles: PlannedDfa[][], outputOf: (stage: number) => Output): void {
  const first = writer.reserve(bundles.length * layout.BUNDLE_BYTES);
  writer.word(layout.IMAGE_BUNDLE_COUNT, bundles.length);
  writer.pointer(layout.IMAGE_BUNDLES, first);
  bundles.forEach((lanes, index) => {
    const outputs = lanes.flatMap(({ stages }) => stages.map(outputOf));
    writeBundle(writer, first + index * layout.BUNDLE_BYTES, lanes, outputs);
  });
}
