// One scan's instance of the detect module, which runs a table of rules over what the capture module delivers.
// All its state is in the flows, so they can be scanned apart.

import { lossOf, type RecordListener } from "../capture/index.js";
import { type Heap, OutOfMemoryError } from "../memory/heap.js";
import { type Imports, Module } from "../memory/module.js";
import { serviceNumber } from "../protocols/registry.js";
import type { Ranges } from "../rules/rule.js";
import { BASE64 } from "./binary.generated.js";
import { SERVICE_VALUES } from "./image/groups.js";
import type { RuleTable } from "./image/rule-table.js";
import { VIEWS, type View } from "./image/views.js";
import { ScanLoss } from "./losses.js";
import { DETECTION, type DetectionPolicy } from "./policy/policy.js";
import { DetectorLoss, ExaminedView } from "./policy/records.generated.js";
import { EndpointWriter } from "./program/compile/endpoints.js";
import { RecordWriter } from "./program/compile/writer.js";
import { type Evaluation, Evaluator, type EvaluatorExports, type Observer } from "./program/evaluator.js";

type Loop = Required<DetectionPolicy["loops"]>[keyof DetectionPolicy["loops"]];

/** The entry points of assembly/index.ts. Each is described where it is written. */
interface DetectExports extends EvaluatorExports, Record<Loop | "onFlowStart" | "onFlowEnd", (record: number) => void> {
  useRules(table: number): number;
  examineRules(first: number): void;
  watchNetwork(addresses: number): void;
  isNetworkUntouched(): number;
}

const DETECT = new Module<DetectExports>(BASE64);

/** A rule is known by its place in the list that its table was made of, and traffic by its record's address. */
export interface DetectorOptions {
  /** What the module imports to read the buffers and numbers of messages. */
  readonly buffers: Imports;
  countLoss(reason: string): void;
  /** `isFirst` is false where the last report was about the very same packet or PDU. */
  report(rule: number, traffic: number, isFirst: boolean): void;
  readonly observer?: Observer | undefined;
  /** Rules to be shown on all traffic, at their place in the order, whether the prefilter wakes them or not. */
  readonly examined?: {
    readonly rules: readonly number[];
    examine(rule: number, evaluation: Evaluation, view: View): void;
  };
}

const LOSSES = {
  [DetectorLoss.OverBudget]: ScanLoss.overBudget,
  [DetectorLoss.DroppedFlow]: ScanLoss.droppedFlow,
  [DetectorLoss.BypassedFlow]: ScanLoss.bypassedFlow,
};

export class Detector {
  /** What the capture module imports. */
  readonly listener: RecordListener;
  readonly evaluator: Evaluator;
  readonly #heap: Heap;
  readonly #exports: DetectExports;
  #table: RuleTable;

  /** The heap is the scan's, in the table's memory. */
  constructor(heap: Heap, table: RuleTable, { buffers, countLoss, report, observer, examined }: DetectorOptions) {
    const { loops, batchedServices } = DETECTION[table.context.dialect];
    const isBatched = new Uint8Array(SERVICE_VALUES);
    for (const service of batchedServices) isBatched[service === undefined ? 0 : serviceNumber(service)] = 1;
    this.#heap = heap;
    this.evaluator = new Evaluator(heap, countLoss, observer);
    const exports = heap.instantiate(DETECT, {
      ...buffers,
      ...this.evaluator.imports,
      matching: heap.memory.machine.kernels.matching,
      batchedServices: heap.copyBytes(isBatched),
      report: (order: number, traffic: number, isFirst: number) =>
        report(this.#table.numbers[order], traffic, isFirst !== 0),
      examine: (order: number, program: number, traffic: number, view: number, skip: number) =>
        examined?.examine(
          this.#table.numbers[order],
          { evaluator: this.evaluator, program, traffic, skip },
          VIEWS[view],
        ),
      countDetectorLoss: (loss: DetectorLoss, sid: number) => countLoss(lossOf(LOSSES[loss], sid)),
    });
    this.#exports = exports;
    this.listener = {
      onFlowStart: exports.onFlowStart,
      onPacket: exports[loops.onPacket],
      onChunk: loops.onChunk ? exports[loops.onChunk] : () => {},
      onPdu: exports[loops.onPdu],
      onFlowEnd: exports.onFlowEnd,
    };
    this.evaluator.start(exports);
    this.#table = this.#take(table);
    if (examined) this.#examine(examined.rules);
  }

  get wantsRawHttp(): boolean {
    return this.#table.wantsRawHttp;
  }

  /** Whether no flow has had a host in the network that is watched. */
  get isNetworkUntouched(): boolean {
    return this.#exports.isNetworkUntouched() !== 0;
  }

  watchNetwork(addresses: Ranges<bigint>): void {
    this.#exports.watchNetwork(new EndpointWriter(new RecordWriter(this.#heap)).addresses(addresses));
  }

  /** Puts a revision of the table in force, between any two packets. */
  use(table: RuleTable): void {
    const old = this.#table;
    this.#table = this.#take(table);
    old.release();
  }

  /** Once, when the scan is over. All else that it holds goes with the heap. */
  close(): void {
    this.#table.release();
  }

  #take(table: RuleTable): RuleTable {
    if (!this.#exports.useRules(table.address)) throw new OutOfMemoryError(4 * table.numbers.length);
    return table.retain();
  }

  #examine(rules: readonly number[]): void {
    let first = 0;
    for (const rule of rules) {
      const record = new ExaminedView(this.#heap.memory, this.#heap.allocateZeroed(ExaminedView.BYTES));
      record.order = this.#table.numbers.indexOf(rule);
      record.next = first;
      first = record.$at;
    }
    this.#exports.examineRules(first);
  }
}
