// Runs a rule's program again, watching its steps, to learn where each matched and which one failed.
import { Span } from "../../capture/index.js";
import type { Memory } from "../../memory/memory.js";
import type { Searcher } from "../../regex/program/searcher.js";
import { parsePattern } from "../../regex/syntax/parse.js";
import type { BufferChoice, Pcre, Rule, Step } from "../../rules/rule.js";
import { getOrMake } from "../memo.js";
import { type Chain, type Link, splitIntoChains } from "./chains.js";
import type { Evaluation, StepListener } from "./evaluator.js";
import { interpreterOf } from "./pcre/tiers.js";
import { type AttemptView, Outcome, RuleProgramView } from "./records.generated.js";
import { ChainView } from "./step-records.generated.js";

/** Indexes into a subject's bytes. */
export interface Range {
  start: number;
  end: number;
}

/** One try of one step. Its bytes hold as long as the traffic does. */
export interface Attempt {
  step: Step;
  buffer: BufferChoice;
  subject: Span;
  /** Where the step could look. For a step that reads a number, the number's bytes. */
  window: Range;
  /** The number that it read. */
  value?: number;
  /** Where it left the cursor, if it held. */
  after?: number;
  /** Whether a later match of it would have been tried too. */
  retries: boolean;
}

/** The furthest that one chain came. */
export interface Trace {
  chain: Chain;
  holds: boolean;
  isOverBudget: boolean;
  held: Attempt[];
  /** Undefined in a chain that holds, and in one that lacks its next buffer. */
  failed?: Attempt;
}

interface PlacedLink {
  link: Link;
  buffer: BufferChoice;
}

export class Tracer {
  /** The links of each chain by their places, where a segment's first place is that of the step that opens its buffer. */
  readonly #chains: { chain: Chain; placed: PlacedLink[] }[];
  readonly #searchers = new Map<Pcre, Searcher>();

  constructor(rule: Rule) {
    this.#chains = splitIntoChains(rule.inspections).map((chain) => {
      const placed: PlacedLink[] = [];
      let place = 0;
      for (const { buffer, links } of chain) {
        place++;
        for (const link of links) placed[place++] = { link, buffer };
      }
      return { chain, placed };
    });
  }

  /** A trace of each chain, in the rule's order. The program must be the rule's. */
  trace({ evaluator, program, skip }: Evaluation): Trace[] {
    const { memory } = evaluator.heap;
    const traces: Trace[] = [];
    const record = new ChainView(memory, new RuleProgramView(memory, program).chains);
    for (; record.$at !== 0; record.$move(record.next)) {
      const { chain, placed } = this.#chains[record.place];
      const furthest = new Furthest(placed, memory);
      const outcome = evaluator.trace(record.$at, skip, furthest);
      const holds = outcome === Outcome.Match;
      const [held, failed] = [furthest.path, holds ? undefined : furthest.failed];
      traces[record.place] = { chain, holds, isOverBudget: outcome === Outcome.OverBudget, held, failed };
    }
    return traces;
  }

  /** The bytes that made a step hold, if any did. */
  matchOf(attempt: Attempt): Range | undefined {
    const { step, window, value, after } = attempt;
    if (after === undefined) return undefined;
    if (step.kind === "content") return step.negated ? undefined : { start: after - step.bytes.length, end: after };
    if (step.kind === "pcre" && !step.negated) return this.search(step, attempt, attempt.retries ? after : undefined);
    return value === undefined ? undefined : window;
  }

  /** The first match in the window, or the one that ends at `end`. The scan itself never needs to know a start. */
  search(step: Pcre, { subject, window }: Attempt, end?: number): Range | undefined {
    const searcher = getOrMake(this.#searchers, step, () => interpreterOf(parsePattern(step.source, step.flags)));
    for (let from = window.start; from <= window.end; ) {
      searcher.begin(subject.bytes, window.start, window.end);
      const found = searcher.first(from, window.end);
      searcher.finish();
      if (found < 0) break;
      if (end === undefined || found === end) return { start: searcher.matchStart, end: found };
      from = Math.max(found, from + 1);
    }
    return undefined;
  }
}

/** Keeps the first path through a chain that came as far as any. */
class Furthest implements StepListener {
  /** The steps that held on it. */
  path: Attempt[] = [];
  failed: Attempt | undefined;
  readonly #placed: readonly PlacedLink[];
  readonly #memory: Memory;
  /** By place: the latest attempts. Those before the step that is running are its path. */
  readonly #attempts: Attempt[] = [];
  #subject = new Span();
  #visit = 0;
  /** Each step counts twice: once when it is tried, and once when it holds. */
  #progress = 0;

  constructor(placed: readonly PlacedLink[], memory: Memory) {
    this.#placed = placed;
    this.#memory = memory;
  }

  tried(record: AttemptView): void {
    const { place, value } = record;
    const { link, buffer } = this.#placed[place];
    if (record.visit !== this.#visit) {
      const resident = new Span(this.#memory.u8, record.subject, record.subject + record.subjectLength);
      // The next decoding overwrites these bytes.
      this.#subject = buffer.name === "base64_data" ? new Span(resident.view().slice()) : resident;
      this.#visit = record.visit;
    }
    const subject = this.#subject;
    const window = { start: subject.start + record.windowStart, end: subject.start + record.windowEnd };
    const attempt: Attempt = { step: link.step, buffer, subject, window, retries: link.worthRetrying };
    if (value >= 0) attempt.value = value;
    this.#attempts[place] = attempt;
    this.#reach(2 * place + 1, place, attempt);
  }

  held(place: number, cursor: number): void {
    const attempt = this.#attempts[place];
    this.#attempts[place] = { ...attempt, after: attempt.subject.start + cursor };
    this.#reach(2 * place + 2, place + 1, undefined);
  }

  #reach(progress: number, pathEnd: number, failed: Attempt | undefined): void {
    if (progress <= this.#progress) return;
    this.#progress = progress;
    this.path = this.#attempts.slice(0, pathEnd).filter(Boolean);
    this.failed = failed;
  }
}
