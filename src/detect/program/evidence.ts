// What matched, and where: excerpts of the buffers that a rule read. Plain data, fit for JSON.
import { Span } from "../../capture/index.js";
import { TrafficView } from "../../capture/records.generated.js";
import { showBuffer, showStep } from "../../rules/show.js";
import type { Evaluation } from "./evaluator.js";
import type { Range, Tracer } from "./trace.js";

/** Offsets count from the start of the buffer. */
export interface Mark {
  start: number;
  end: number;
  /** The option that these bytes satisfied. */
  option: string;
}

export interface BufferEvidence {
  buffer: string;
  length: number;
  marks: Mark[];
  /** In order, and apart. */
  excerpts: { start: number; base64: string }[];
}

export type Evidence = BufferEvidence[];

/** Excerpts start and end on the lines of a hex view. */
const LINE = 16;
/** A buffer up to this long is given whole. */
const SHORT_BUFFER = 256;
const CONTEXT = 48;
/** Of a longer match, this much is given at either end. */
const MATCH_END = 96;
/** A rule may have a thousand options, and an alert must stay small. Later marks come without their bytes. */
const MOST_EXCERPTED_MARKS = 16;
const LONGEST_OPTION = 300;

interface Witnessed {
  buffer: string;
  subject: Span;
  marks: Mark[];
}

/** The rule must have matched the traffic. One that reads no buffer gets the payload, unmarked. */
export function evidenceOf(tracer: Tracer, evaluation: Evaluation): Evidence {
  const seen: Witnessed[] = [];
  for (const attempt of tracer.trace(evaluation).flatMap(({ held }) => held)) {
    const [{ subject }, buffer] = [attempt, showBuffer(attempt.buffer)];
    const isSame = (one: Witnessed): boolean =>
      one.buffer === buffer && Buffer.compare(one.subject.view(), subject.view()) === 0;
    if (!seen.some(isSame)) seen.push({ buffer, subject, marks: [] });
    const match = tracer.matchOf(attempt);
    if (!match) continue;
    const option = showStep(attempt.step).slice(0, LONGEST_OPTION);
    seen.find(isSame)?.marks.push({ start: match.start - subject.start, end: match.end - subject.start, option });
  }
  const { memory } = evaluation.evaluator.heap;
  const { raw, rawLength } = new TrafficView(memory, evaluation.traffic);
  if (seen.length === 0 && rawLength > 0) {
    seen.push({ buffer: "payload", subject: new Span(memory.u8, raw, raw + rawLength), marks: [] });
  }

  return seen.map(({ buffer, subject, marks }) => {
    const bytes = subject.asBuffer();
    const excerpts = rangesAround(marks, bytes.length).map(({ start, end }) => ({
      start,
      base64: bytes.toString("base64", start, end),
    }));
    return { buffer, length: bytes.length, marks, excerpts };
  });
}

function rangesAround(marks: readonly Range[], length: number): Range[] {
  if (length <= SHORT_BUFFER || marks.length === 0) return [{ start: 0, end: Math.min(length, SHORT_BUFFER) }];
  const wanted = marks.slice(0, MOST_EXCERPTED_MARKS).flatMap(({ start, end }) => [
    { start: start - CONTEXT, end: Math.min(start + MATCH_END, end) + CONTEXT },
    { start: Math.max(end - MATCH_END, start) - CONTEXT, end: end + CONTEXT },
  ]);
  const joined: Range[] = [];
  for (const range of wanted.sort((a, b) => a.start - b.start)) {
    const start = Math.max(0, Math.floor(range.start / LINE) * LINE);
    const end = Math.min(length, Math.ceil(range.end / LINE) * LINE);
    const last = joined.at(-1);
    if (last && start <= last.end + LINE) last.end = Math.max(last.end, end);
    else joined.push({ start, end });
  }
  return joined;
}
