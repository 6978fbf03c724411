// Runs a rule's own compiled steps again, watching them, to learn where each matched and which one failed.
import { type Packet, type Pdu, Span } from "../../capture/index.js";
import { type Regex, Workspace } from "../../regex/engine/workspace.js";
import type { BufferChoice, Pcre, Rule, Step } from "../../rules/rule.js";
import { getOrMake } from "../memo.js";
import { type Chain, type Link, splitIntoChains } from "./chains.js";
import { Context, type Subject } from "./steps/context.js";
import { compileChain, compileLink } from "./steps/index.js";
import { NumberReader } from "./steps/numbers.js";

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

export class Tracer {
  readonly #context: Context;
  readonly #chains: (() => Trace)[];
  readonly #regexes = new Map<Pcre, Regex>();

  constructor(rule: Rule, workspace = new Workspace()) {
    this.#context = new Context(workspace);
    this.#chains = splitIntoChains(rule.inspections).map((chain) => watch(chain, this.#context));
  }

  /** A trace of each chain, in the rule's order. `skip` is as for `CompiledRule.evaluate`. */
  trace(traffic: Packet | Pdu, skip: number): Trace[] {
    this.#context.traffic = traffic;
    this.#context.skip = skip;
    return this.#chains.map((run) => run());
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
    const regex = getOrMake(this.#regexes, step, () => this.#context.workspace.regex(step.source, step.flags));
    for (let from = window.start; from <= window.end; ) {
      const found = regex.search(subject.bytes, window.start, window.end, from);
      if (found < 0) break;
      if (end === undefined || found === end) return { start: regex.matchStart, end: found };
      from = Math.max(found, from + 1);
    }
    return undefined;
  }
}

function watch(chain: Chain, context: Context): () => Trace {
  const placed = chain.flatMap(({ buffer, links }) => links.map((link) => ({ link, buffer })));
  const path: Attempt[] = [];
  let furthest: Pick<Trace, "held" | "failed">;
  /** Each step counts twice: once when it is tried, and once when it holds. */
  let record = 0;
  const reach = (progress: number, failed?: Attempt): void => {
    if (progress <= record) return;
    record = progress;
    furthest = { held: [...path], failed };
  };

  const run = compileChain(chain, context, (link, subject, _, next) => {
    const index = placed.findIndex((one) => one.link === link);
    let attempt: Attempt;
    const matcher = compileLink(link, subject, context, (after) => {
      path.push({ ...attempt, after });
      reach(2 * index + 2);
      const holds = next(after);
      path.pop();
      return holds;
    });
    return (cursor) => {
      attempt = attemptOf(link, placed[index].buffer, subject, context, cursor);
      reach(2 * index + 1, attempt);
      return matcher(cursor);
    };
  });

  return () => {
    [furthest, record, context.budget] = [{ held: [] }, 0, 0];
    const holds = run();
    const failed = holds ? undefined : furthest.failed;
    return { chain, holds, isOverBudget: !holds && context.budget < 0, held: furthest.held, failed };
  };
}

function attemptOf(link: Link, buffer: BufferChoice, subject: Subject, context: Context, cursor: number): Attempt {
  const { step } = link;
  const inside = (at: number): number => Math.min(Math.max(at, subject.start), subject.end);
  const originOf = (relative: boolean): number => (relative ? cursor : subject.start - subject.before);
  const within = (start: number, end = subject.end): Attempt => ({
    step,
    buffer,
    subject: new Span(subject.bytes, subject.start, subject.end),
    window: { start: inside(start), end: inside(end) },
    retries: link.worthRetrying,
  });

  if (step.kind === "content") {
    const start = originOf(step.relative) + context.operand(step.offset).value;
    const end = start + context.operand(step.depth ?? Infinity).value;
    return within(step.atEnd ? Math.min(Math.max(start, subject.end - step.bytes.length), end) : start, end);
  }
  if (!("read" in step)) return within(originOf(step.relative));
  const reader = new NumberReader(step.read, subject, context);
  const start = originOf(step.read.relative) + (context.operand(step.read.offset).value | 0);
  const value = reader.read(cursor);
  return value < 0 ? within(start) : { ...within(start, reader.end), value };
}
