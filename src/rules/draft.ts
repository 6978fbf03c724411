// A rule while its options are being read: what keywords write to, and where the next payload option will look.
import type { Datasets } from "./datasets.js";
import type { Classification } from "./defaults.js";
import type { RuleSemantics } from "./dialects/semantics.js";
import type { Traits, Transform } from "./dialects/suricata/traits.js";
import { quote, RuleError } from "./errors.js";
import type { BufferChoice, Content, Inspection, Interval, Operand, Rule, Step, Syntax } from "./rule.js";
import { parseInteger } from "./values.js";

/** Reads one option's value into the draft, or throws a RuleError. */
export type Keyword = (draft: Draft, value: string) => void;
export type KeywordTable = Readonly<Record<string, Keyword>>;

export type { Syntax };

export interface ParseContext {
  semantics: RuleSemantics;
  /** Undefined where neither the rule nor its file gives it away. */
  syntax: Syntax | undefined;
  classifications: ReadonlyMap<string, Classification>;
  /** Metadata by its text. Thousands of rules repeat the same few lists and items, and share one copy of each. */
  metadata: { lists: Map<string, Rule["metadata"]>; items: Map<string, Rule["metadata"][number]> };
  datasets: Datasets;
  warn(message: string): void;
}

/** A step, with the buffer it reads. `selection` is the same object for all steps under one buffer keyword. */
interface PlacedStep {
  step?: Step;
  selection: BufferChoice;
  /** Set where the step names its own buffer, as Snort 2's modifiers do. */
  own?: BufferChoice;
}

export class Draft {
  readonly #steps: PlacedStep[] = [];
  #variables: Set<string> | undefined = undefined;
  #selection: BufferChoice;
  /** From `priority`, which outranks the classification's wherever it stands. */
  priority?: number;
  readonly traits: Traits = {
    form: "packet",
    alertsOnPass: false,
    bypasses: false,
    counters: [],
    marks: [],
    sharedBits: [],
  };

  constructor(
    readonly rule: Rule,
    readonly context: ParseContext,
  ) {
    this.#selection = this.packetData();
  }

  get semantics(): RuleSemantics {
    return this.context.semantics;
  }

  get selection(): BufferChoice {
    return this.#selection;
  }

  /** Only a rule that is known to be for Snort 3 can have been written not to see HTTP heads here. */
  packetData(): BufferChoice {
    return { name: this.context.syntax === "snort3" ? "pkt_data" : "payload" };
  }

  /** Points the steps that follow at the start of a buffer. */
  select(buffer: BufferChoice): void {
    this.#selection = buffer;
    this.#steps.push({ selection: buffer });
  }

  /** Options that came before a transform go on reading the buffer without it. */
  transform(transform: Transform): void {
    if (this.#selection.name === "payload" || this.#selection.name === "base64_data") {
      throw new RuleError("a transform needs a sticky buffer before it");
    }
    if (this.#steps.at(-1)?.step) this.select({ ...this.#selection });
    this.#selection.transforms = [...(this.#selection.transforms ?? []), transform];
  }

  add(step: Step, own?: BufferChoice): void {
    // In Suricata, an option that has no way to name a buffer goes on in that of the option before it.
    const follows =
      this.semantics.resumesBuffers && step.kind !== "content" && step.kind !== "pcre" && isRelative(step);
    const before = follows ? this.#steps.findLast((placed) => placed.step?.kind !== "bufferlen") : undefined;
    this.#steps.push({ step, selection: this.#selection, own: own ?? before?.own });
    if (step.kind === "byte_extract" || step.kind === "byte_math")
      this.#variables = (this.#variables ?? new Set()).add(step.name);
  }

  has(kind: Step["kind"]): boolean {
    return this.#steps.some(({ step }) => step?.kind === kind);
  }

  /** The content that a Snort 2 modifier refers to. */
  lastContent(): Content {
    return this.#lastPlacedContent().step;
  }

  moveLastContent(buffer: BufferChoice): void {
    this.#lastPlacedContent().own = buffer;
  }

  #lastPlacedContent(): PlacedStep & { step: Content } {
    const placed = this.#steps.findLast((one): one is PlacedStep & { step: Content } => one.step?.kind === "content");
    if (!placed) throw new RuleError("there is no content before it to modify");
    return placed;
  }

  operand(text: string, min: number, max: number): Operand {
    if (!/^[a-z_]/i.test(text)) return parseInteger(text, min, max);
    if (this.#variables?.has(text)) return text;
    throw new RuleError(`${quote(text)} is neither a number nor stored by an earlier byte_extract or byte_math`);
  }

  interval(text: string, max: number): Interval {
    return this.semantics.parseInterval(text, max);
  }

  /** Sorts the steps into inspections and returns the rule. */
  finish(): Rule {
    const { rule } = this;
    for (const { step, selection, own } of this.#steps) {
      if (!step && this.semantics.resumesBuffers && this.#isRead(selection)) continue;
      const inspection = this.#inspectionFor(
        own ?? selection,
        own !== undefined,
        step !== undefined && isRelative(step),
      );
      if (step) inspection.steps.push(step);
    }
    if (this.#variables) checkVariableOrder(rule);
    rule.priority = this.priority ?? rule.priority;
    return rule;
  }

  #isRead(selection: BufferChoice): boolean {
    for (const placed of this.#steps) if (placed.step && placed.selection === selection && !placed.own) return true;
    return false;
  }

  /** A relative step goes on from the last one in its own buffer, whatever other buffers came between. */
  #inspectionFor(buffer: BufferChoice, isOwn: boolean, isRelative: boolean): Inspection {
    const { inspections } = this.rule;
    for (let index = inspections.length - 1; index >= 0; index--) {
      if (this.#continues(inspections[index].buffer, buffer, isOwn)) return inspections[index];
      if (!isRelative) break;
    }
    const inspection = { buffer, steps: [] };
    inspections.push(inspection);
    return inspection;
  }

  /** Naming a buffer again starts it afresh in Snort. In Suricata it goes on, unless a message has several. */
  #continues(open: BufferChoice, buffer: BufferChoice, isOwn: boolean): boolean {
    if (open === buffer) return true;
    if (open.name !== buffer.name) return false;
    if (!this.semantics.resumesBuffers) return isOwn;
    const isPlain = ({ many, absent, name }: BufferChoice): boolean => !many && !absent && name !== "base64_data";
    const settings = ({ side, transforms }: BufferChoice): string => (side ?? "") + JSON.stringify(transforms);
    return isPlain(open) && isPlain(buffer) && settings(open) === settings(buffer);
  }
}

/** Snort 2's modifiers can move a step to an inspection that runs before the one that stores its number. */
function checkVariableOrder(rule: Rule): void {
  const stored = new Set<string>();
  for (const step of rule.inspections.flatMap(({ steps }) => steps)) {
    const early = variablesRead(step).find((name) => !stored.has(name));
    if (early) throw new RuleError(`"${early}" is read in a buffer that is inspected before the one that stores it`);
    if ("name" in step) stored.add(step.name);
  }
}

export const isRelative = (step: Step): boolean => ("read" in step ? step.read.relative : step.relative);

/** The names of the stored numbers that a step reads. */
export function variablesRead(step: Step): string[] {
  const operands = [
    "read" in step && step.read.offset,
    "read" in step && step.read.size,
    "offset" in step && step.offset,
    "depth" in step && step.depth,
    "value" in step && step.value,
    "postOffset" in step && step.postOffset,
  ];
  return operands.filter((operand) => typeof operand === "string");
}
