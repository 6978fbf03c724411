// Writes a chain as a list of steps.

import type { BufferChoice, Content, NumberSource, Operand, Pcre, Step } from "../../../rules/rule.js";
import { carriesPayload, isBody, isFieldBuffer } from "../../buffers/buffers.js";
import type { FieldTable } from "../../buffers/table.js";
import type { Chain } from "../chains.js";
import {
  Absence,
  Arithmetic,
  Base64DecodeView,
  BufferLengthView,
  ByteExtractView,
  ByteJumpView,
  ByteMathView,
  ByteOrder,
  ByteTestView,
  ContentView,
  DatasetLookupView,
  DECODED,
  IsDataAtView,
  JumpOrigin,
  MOST_STEPS,
  type NumberStepView,
  OpenBufferView,
  PcreView,
  StepKind,
  StepView,
  VariableView,
} from "../step-records.generated.js";
import { Comparison } from "../test-records.generated.js";
import { writeIntervals } from "./intervals.js";
import { LiteralWriter } from "./literals.js";
import type { RecordWriter } from "./writer.js";

// A chain's budget is so many passes over its buffer, so its cost is linear in the traffic. Contents alone never run
// out: at each byte, one is at most called, moved on and found.
const PASSES_PER_STEP = 3;
const SPARE_PASSES = 32;
/** An anchored pattern mostly fails within a few bytes, so past this it is charged only for the steps that it took. */
const ANCHORED_REACH = 128;
const WHOLE_REACH = 2 ** 30;

const ABSENCES = { only: Absence.IsRequired, or_else: Absence.Holds };
const BYTE_ORDERS = { big: ByteOrder.Big, little: ByteOrder.Little, dce: ByteOrder.Dce };
const JUMP_ORIGINS = { number: JumpOrigin.Number, start: JumpOrigin.Start, end: JumpOrigin.End };
const COMPARISONS = {
  "=": Comparison.Equal,
  "<": Comparison.Less,
  ">": Comparison.Greater,
  "<=": Comparison.AtMost,
  ">=": Comparison.AtLeast,
  "&": Comparison.SharesBits,
  "^": Comparison.Unequal,
};
const ARITHMETIC = {
  "+": Arithmetic.Add,
  "-": Arithmetic.Subtract,
  "*": Arithmetic.Multiply,
  "/": Arithmetic.Divide,
  "<<": Arithmetic.ShiftLeft,
  ">>": Arithmetic.ShiftRight,
};

type NumberStep = Extract<Step, { read: NumberSource }>;

/** What an `OpenBuffer` says of its buffer. */
type Opening = Pick<OpenBufferView, "buffer" | "absence" | "startsWithRepeat" | "isBody">;

export class StepWriter {
  readonly #writer: RecordWriter;
  readonly #fields: FieldTable;
  readonly #literals: LiteralWriter;
  /** One rule runs at a time, so all share the variables of one name. */
  readonly #variables = new Map<Operand, number>();
  /** Of the buffers that have nothing to them but a name. */
  readonly #plainOpenings = new Map<string, Opening>();
  /** Nine steps in ten open a buffer or are contents, and moving a view to each is quicker than making one. */
  readonly #step: StepView;
  readonly #opening: OpenBufferView;
  readonly #content: ContentView;

  constructor(writer: RecordWriter, fields: FieldTable) {
    this.#writer = writer;
    this.#fields = fields;
    this.#literals = new LiteralWriter(writer);
    this.#step = new StepView(writer.memory);
    this.#opening = new OpenBufferView(writer.memory);
    this.#content = new ContentView(writer.memory);
  }

  /** Gives the address of the first step. Each segment has a step that opens its buffer, and then one for each link. */
  chain(chain: Chain): number {
    let first = 0;
    let place = 0;
    for (let segment = 0; segment < chain.length; segment++) {
      const { buffer, links } = chain[segment];
      const opening = this.#writer.allocate(OpenBufferView.BYTES);
      if (segment === 0) first = opening;
      else this.#opening.rest = opening;
      this.#writeOpening(opening, buffer);
      this.#append(opening, place++, false);
      for (let index = 0; index < links.length; index++) {
        const { step, worthRetrying, cursorDecides } = links[index];
        const address = step.kind === "content" ? this.#writeContent(step, cursorDecides) : this.#write(step).$at;
        this.#append(address, place++, worthRetrying);
      }
    }
    if (place > MOST_STEPS) throw new RangeError(`a chain of ${place} steps is too long to evaluate`);
    this.#opening.$move(first).passes = SPARE_PASSES + PASSES_PER_STEP * (place - chain.length);
    return first;
  }

  #append(address: number, place: number, worthRetrying: boolean): void {
    const step = this.#step;
    if (place > 0) step.next = address;
    step.$move(address).place = place;
    step.worthRetrying = worthRetrying;
  }

  #variable(operand: Operand): number {
    let address = this.#variables.get(operand);
    if (address === undefined) {
      address = this.#writer.write(VariableView, { value: typeof operand === "number" ? operand : 0 }).$at;
      this.#variables.set(operand, address);
    }
    return address;
  }

  #openingOf(choice: BufferChoice): Opening {
    const isPlain = !(choice.part || choice.request || choice.snort2 || choice.transforms || choice.absent);
    const known = isPlain && this.#plainOpenings.get(choice.name);
    if (known) return known;
    const isField = isFieldBuffer(choice.name);
    const opening = {
      buffer: choice.name === "base64_data" ? DECODED : this.#fields.bufferNumber(choice),
      absence: isField && choice.absent ? ABSENCES[choice.absent] : Absence.Fails,
      startsWithRepeat: !isField && carriesPayload(choice),
      isBody: isField && isBody(choice),
    };
    if (isPlain) this.#plainOpenings.set(choice.name, opening);
    return opening;
  }

  #writeOpening(address: number, choice: BufferChoice): void {
    const opening = this.#openingOf(choice);
    const record = this.#opening.$move(address);
    record.kind = StepKind.OpenBuffer;
    record.buffer = opening.buffer;
    record.absence = opening.absence;
    record.startsWithRepeat = opening.startsWithRepeat;
    record.isBody = opening.isBody;
  }

  #writeContent(step: Content, cursorDecides: boolean): number {
    const record = this.#content.$move(this.#writer.allocate(ContentView.BYTES));
    record.kind = StepKind.Content;
    record.negated = step.negated;
    record.relative = step.relative;
    record.atEnd = step.atEnd;
    record.cursorDecides = cursorDecides;
    record.needle = this.#literals.needle(step);
    record.offset = this.#variable(step.offset);
    record.depth = this.#variable(step.depth ?? Infinity);
    return record.$at;
  }

  #write(step: Exclude<Step, Content>): StepView {
    const writer = this.#writer;
    switch (step.kind) {
      case "pcre":
        return writer.write(PcreView, {
          kind: StepKind.Pcre,
          negated: step.negated,
          relative: step.relative,
          onlyAtStart: step.flags.includes("A"),
          pattern: this.#literals.pattern(step),
          reach: startsAnchored(step) ? ANCHORED_REACH : WHOLE_REACH,
        });
      case "isdataat": {
        const { negated, relative, counts } = step;
        const offset = this.#variable(step.offset);
        return writer.write(IsDataAtView, { kind: StepKind.IsDataAt, negated, relative, counts, offset });
      }
      case "bufferlen": {
        const interval = writeIntervals(writer, [step.interval]);
        return writer.write(BufferLengthView, { kind: StepKind.BufferLength, relative: step.relative, interval });
      }
      case "dataset": {
        const dataset = this.#literals.dataset(step.dataset);
        return writer.write(DatasetLookupView, { kind: StepKind.Dataset, negated: step.negated, dataset });
      }
      case "base64_decode":
        return writer.write(Base64DecodeView, {
          kind: StepKind.Base64Decode,
          relative: step.relative,
          strict: step.strict,
          offset: this.#variable(step.offset),
          limit: this.#variable(step.limit),
        });
      default:
        return this.#withSource(this.#numberStep(step), step.read);
    }
  }

  #numberStep(step: NumberStep): NumberStepView {
    const writer = this.#writer;
    switch (step.kind) {
      case "byte_test":
        return writer.write(ByteTestView, {
          kind: StepKind.ByteTest,
          negated: step.negated,
          comparison: COMPARISONS[step.operator],
          operand: this.#variable(step.value),
        });
      case "byte_extract":
        return writer.write(ByteExtractView, {
          kind: StepKind.ByteExtract,
          multiplier: step.multiplier,
          align: step.align,
          result: this.#variable(step.name),
        });
      case "byte_math":
        return writer.write(ByteMathView, {
          kind: StepKind.ByteMath,
          operator: ARITHMETIC[step.operator],
          operand: this.#variable(step.value),
          result: this.#variable(step.name),
        });
      case "byte_jump":
        return writer.write(ByteJumpView, {
          kind: StepKind.ByteJump,
          multiplier: step.multiplier,
          align: step.align,
          origin: JUMP_ORIGINS[step.from],
          postOffset: this.#variable(step.postOffset),
        });
    }
  }

  #withSource(record: NumberStepView, { size, offset, relative, format, mask, wide }: NumberSource): StepView {
    record.size = this.#variable(size);
    record.offset = this.#variable(offset);
    record.relative = relative;
    record.format = typeof format === "number" ? format : BYTE_ORDERS[format];
    record.mask = mask;
    record.wide = wide;
    if (format === "dce") record.orderField = this.#fields.fieldNumber({ name: "dcerpc.little_endian" });
    return record;
  }
}

const startsAnchored = ({ source, flags }: Pcre): boolean =>
  flags.includes("A") || (source.startsWith("^") && !flags.includes("m"));
