// Compiles rules to the programs that the evaluator runs. assembly/records.ts has their layout.

import type { Heap } from "../../../memory/heap.js";
import type { Content, Endpoint, Rule, Test } from "../../../rules/rule.js";
import type { FieldTable } from "../../buffers/table.js";
import { type Chain, cheapestFirst, splitIntoChains } from "../chains.js";
import { RuleProgramView } from "../records.generated.js";
import { ChainView } from "../step-records.generated.js";
import { EndpointWriter } from "./endpoints.js";
import { StepWriter } from "./steps.js";
import { TestWriter } from "./tests.js";
import { RecordWriter } from "./writer.js";

/** What an image knows of a rule beyond the rule itself. */
export interface Placement {
  number: number;
  /** Otherwise its ports count only for traffic of no known service. */
  alwaysHeedsPorts: boolean;
  /** A content that will be known to hold whenever the rule is evaluated. */
  proven?: Content | undefined;
}

/** The rules of one compiler share what they can. Its methods give addresses, which hold as long as the heap. */
export class ProgramCompiler {
  readonly #writer: RecordWriter;
  readonly #endpoints: EndpointWriter;
  readonly #tests: TestWriter;
  readonly #steps: StepWriter;
  /** Views that move from one new record to the next. */
  readonly #program: RuleProgramView;
  readonly #chain: ChainView;

  constructor(heap: Heap, fields: FieldTable) {
    this.#writer = new RecordWriter(heap);
    this.#endpoints = new EndpointWriter(this.#writer);
    this.#tests = new TestWriter(this.#writer, fields);
    this.#steps = new StepWriter(this.#writer, fields);
    this.#program = new RuleProgramView(heap.memory);
    this.#chain = new ChainView(heap.memory);
  }

  /** A `RuleProgram`. */
  compile(rule: Rule, { number, alwaysHeedsPorts, proven }: Placement): number {
    const program = this.#program.$move(this.#writer.allocate(RuleProgramView.BYTES));
    program.rule = number;
    program.gid = rule.gid;
    program.sid = rule.sid;
    program.alwaysHeedsPorts = alwaysHeedsPorts;
    program.chains = this.#chains(splitIntoChains(rule.inspections), proven);
    program.endpoints = this.#endpoints.endpoints(rule);
    program.tests = this.#tests.tests(rule.tests);
    program.changes = this.#tests.changes(rule);
    return program.$at;
  }

  /** An `AddressTable`, or 0 for any address. */
  addresses(ranges: Endpoint["addresses"]): number {
    return this.#endpoints.addresses(ranges);
  }

  /** A list of `Test`, or 0 for none. */
  tests(tests: readonly Test[]): number {
    return this.#tests.tests(tests);
  }

  #chains(chains: readonly Chain[], proven: Content | undefined): number {
    const places = cheapestFirst(chains);
    const record = this.#chain;
    let first = 0;
    for (let index = 0; index < places.length; index++) {
      const chain = chains[places[index]];
      const address = this.#writer.allocate(ChainView.BYTES);
      if (index === 0) first = address;
      else record.next = address;
      record.$move(address).place = places[index];
      record.isProven = chain.length === 1 && chain[0].links.length === 1 && chain[0].links[0].step === proven;
      record.first = this.#steps.chain(chain);
    }
    return first;
  }
}
