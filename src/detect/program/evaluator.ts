// The TypeScript side of one scan's evaluator: what its WebAssembly imports, and the ways to watch it.

import { type Heap, OutOfMemoryError } from "../../memory/heap.js";
import type { Imports } from "../../memory/module.js";
import { ScanLoss } from "../losses.js";
import { StateLoss } from "../state/records.generated.js";
import { Patterns } from "./pcre/patterns.js";
import { AttemptView, Outcome, Watch } from "./records.generated.js";
import type { HeaderField } from "./test-records.generated.js";

/** The entry points of assembly/exports.ts. Each is described where it is written. A truth is 1 or 0. */
export interface EvaluatorExports {
  startPrograms(watch: Watch): number;
  runProgram(program: number, skip: number): Outcome;
  traceChain(chain: number, skip: number): Outcome;
  testsHold(tests: number): number;
  countValues(test: number): number;
  valueAt(test: number, index: number): number;
  hasEndpoint(table: number, isSource: boolean): number;
  readField(field: HeaderField): number;
  readBit(name: bigint): number;
  readCounter(name: bigint): number;
}

/** A rule's program, and the traffic that it is run on. Both are addresses. */
export interface Evaluation {
  readonly evaluator: Evaluator;
  readonly program: number;
  readonly traffic: number;
  /** How many repeated bytes at the start of a PDU are left out. */
  readonly skip: number;
}

export interface Observer {
  readonly watch: Watch;
  /** With `Watch.Evaluations`, it must run the program itself. */
  evaluate(evaluation: Evaluation): Outcome;
  /** With `Watch.Matches`. */
  matched(evaluation: Evaluation): void;
}

export interface StepListener {
  /** The record is reused. */
  tried(attempt: AttemptView): void;
  /** The step at this place in its chain holds, and leaves the cursor here. */
  held(place: number, cursor: number): void;
}

const LOSSES = { [StateLoss.NoRoom]: ScanLoss.flowState, [StateLoss.OldTransaction]: ScanLoss.oldTransaction };
/** About what `startPrograms` asks for. */
const SCRATCH_BYTES = 1 << 18;

export class Evaluator {
  /** For the module that the evaluator is compiled into. */
  readonly imports: Imports;
  readonly heap: Heap;
  readonly #watch: Watch;
  #exports: EvaluatorExports | undefined;
  #listener: StepListener | undefined;

  constructor(heap: Heap, countLoss: (reason: string) => void, observer?: Observer) {
    const attempt = new AttemptView(heap.memory);
    this.heap = heap;
    this.#watch = observer?.watch ?? Watch.Nothing;
    this.imports = {
      searchPattern: Patterns.of(heap.memory).searchPattern,
      countStateLoss: (loss: StateLoss) => countLoss(LOSSES[loss]),
      onEvaluation: (program: number, traffic: number, skip: number) =>
        observer?.evaluate({ evaluator: this, program, traffic, skip }) ?? Outcome.NoMatch,
      onEvaluatedMatch: (program: number, traffic: number, skip: number) =>
        observer?.matched({ evaluator: this, program, traffic, skip }),
      onAttempt: (address: number) => this.#listener?.tried(attempt.$move(address)),
      onSuccess: (place: number, cursor: number) => this.#listener?.held(place, cursor),
    };
  }

  /** Takes the instance that was made with `imports`. Throws `OutOfMemoryError`. */
  start(exports: EvaluatorExports): void {
    if (!exports.startPrograms(this.#watch)) throw new OutOfMemoryError(SCRATCH_BYTES);
    this.#exports = exports;
  }

  /** All are about the traffic that is being inspected. */
  get exports(): EvaluatorExports {
    if (!this.#exports) throw new Error("the evaluator has not been started");
    return this.#exports;
  }

  /** Runs one chain, and tells the listener of its steps. */
  trace(chain: number, skip: number, listener: StepListener): Outcome {
    this.#listener = listener;
    const outcome = this.exports.traceChain(chain, skip);
    this.#listener = undefined;
    return outcome;
  }

  /** The time between two batches of packets is for work that would hold up one packet too long. */
  betweenBatches(): void {
    Patterns.of(this.heap.memory).buildPostponed();
  }
}
