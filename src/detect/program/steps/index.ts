// Compiles a chain into one function. Each step is a closure that calls the next, so a retry is just a loop.
import { isFieldBuffer } from "../../../rules/dialects/suricata/fields.js";
import { MAX_UINT32 } from "../../../rules/values.js";
import { bufferReader, carriesPayload, unlessEmpty } from "../../buffers/buffers.js";
import { within } from "../../buffers/fields.js";
import type { Chain, Link, Segment } from "../chains.js";
import { compileBase64 } from "./base64.js";
import { compileContent } from "./content.js";
import type { Context, Matcher, Subject } from "./context.js";
import { compileDataset } from "./dataset.js";
import { compileField } from "./field.js";
import { compileNumberStep } from "./numbers.js";
import { compilePcre } from "./pcre.js";

// A chain's budget is so many passes over its buffer, so its cost is linear in the traffic. Contents alone never run
// out: at each byte, one is at most called, moved on and found.
const PASSES_PER_STEP = 3;
const SPARE_PASSES = 32;
/** Shorter buffers get the budget of one this long. */
const MIN_BUDGET_LENGTH = 4096;

/** A tracer gives a `compile` that watches each step. */
export function compileChain(chain: Chain, context: Context, compile = compileLink): () => boolean {
  const passes = chain.reduce((sum, { links }) => sum + PASSES_PER_STEP * links.length, SPARE_PASSES);
  return chain.reduceRight(
    (rest, segment, index) =>
      compileSegment(segment, context.subject(index), context, rest, index === 0 ? passes : 0, compile),
    (): boolean => true,
  );
}

/** `passes` is 0 for a segment that lives on the budget of the one before it. */
function compileSegment(
  { buffer, links }: Segment,
  subject: Subject,
  context: Context,
  rest: () => boolean,
  passes: number,
  compile: typeof compileLink,
): () => boolean {
  const first = links.reduceRight<Matcher>((next, link) => compile(link, subject, context, next), rest);
  const run = (): boolean => {
    subject.visit++;
    if (passes > 0) context.budget = passes * Math.max(subject.length, MIN_BUDGET_LENGTH);
    return first(subject.start);
  };
  if (isFieldBuffer(buffer.name)) return compileField(buffer.name, buffer, subject, context, run, rest);

  const read = buffer.name === "base64_data" ? () => unlessEmpty(context.decoded) : bufferReader(buffer);
  const skips = carriesPayload(buffer);
  return (): boolean => {
    const span = read(context.traffic);
    if (!span) return false;
    subject.set(span.bytes, skips ? Math.min(span.start + context.skip, span.end) : span.start, span.end);
    subject.before = 0;
    subject.isCut = false;
    return run();
  };
}

export function compileLink(link: Link, subject: Subject, context: Context, next: Matcher): Matcher {
  const { step } = link;
  switch (step.kind) {
    case "content":
      return compileContent(step, link, subject, context, next);
    case "pcre":
      return compilePcre(step, link, subject, context, next);
    case "base64_decode":
      return compileBase64(step, subject, context, next);
    case "dataset":
      return compileDataset(step, subject, next);
    case "isdataat": {
      const offset = context.operand(step.offset);
      return (cursor) => {
        const present =
          (step.relative ? cursor : subject.start - subject.before) + offset.value <
          subject.end + (step.counts ? 1 : 0);
        return present !== step.negated && next(cursor);
      };
    }
    case "bufferlen":
      return (cursor) => {
        const length = subject.end - (step.relative ? cursor : subject.start - subject.before);
        // Of a body that goes on, only what holds for every greater length is known.
        const isKnown = !subject.isCut || within(step.interval, MAX_UINT32);
        return isKnown && within(step.interval, length) && next(cursor);
      };
    default:
      return compileNumberStep(step, subject, context, next);
  }
}
