// Asks the evaluator about the traffic that is being inspected, one condition at a time, as `explain` needs.

import type { Endpoint, Test } from "../../rules/rule.js";
import type { FieldTable } from "../buffers/table.js";
import { getOrMake } from "../memo.js";
import { ProgramCompiler } from "./compile/compiler.js";
import { rememberKeys } from "./compile/names.js";
import { HEADER_FIELDS } from "./compile/tests.js";
import type { Evaluator } from "./evaluator.js";

const unlessAbsent = (value: number): number | undefined => (value < 0 ? undefined : value);

export class Conditions {
  readonly #evaluator: Evaluator;
  readonly #compiler: ProgramCompiler;
  readonly #compiled = new Map<Test, number>();
  readonly #keyOf = rememberKeys();

  /** What it compiles goes with the evaluator's heap. */
  constructor(evaluator: Evaluator, fields: FieldTable) {
    this.#evaluator = evaluator;
    this.#compiler = new ProgramCompiler(evaluator.heap, fields);
  }

  holds(test: Test): boolean {
    return this.#evaluator.exports.testsHold(this.#addressOf(test)) !== 0;
  }

  hasAddress(side: "source" | "destination", addresses: Endpoint["addresses"]): boolean {
    return this.#evaluator.exports.hasEndpoint(this.#compiler.addresses(addresses), side === "source") !== 0;
  }

  field(name: keyof typeof HEADER_FIELDS): number | undefined {
    return unlessAbsent(this.#evaluator.exports.readField(HEADER_FIELDS[name]));
  }

  /** All the values that the test looks at. */
  values(test: Extract<Test, { kind: "number" }>): number[] {
    const { exports } = this.#evaluator;
    const address = this.#addressOf(test);
    return Array.from({ length: exports.countValues(address) }, (_, index) => exports.valueAt(address, index));
  }

  counter(name: string): number | undefined {
    return unlessAbsent(this.#evaluator.exports.readCounter(this.#keyOf(name)));
  }

  /** Those of the flowbits that are set, in the order in which they were. */
  setBits(names: Iterable<string>): string[] {
    return Array.from(names, (name) => ({ name, serial: this.#evaluator.exports.readBit(this.#keyOf(name)) }))
      .filter(({ serial }) => serial > 0)
      .sort((a, b) => a.serial - b.serial)
      .map(({ name }) => name);
  }

  #addressOf(test: Test): number {
    return getOrMake(this.#compiled, test, () => this.#compiler.tests([test]));
  }
}
