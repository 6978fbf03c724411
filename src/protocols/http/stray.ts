/** Tells the start of a request from bytes that only stand where one could: more of a body, or debris. */
import { isBlank } from "../../capture/bytes.js";
import { SEARCH_DEPTH, type Stream } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { firstLine } from "../common/lines.js";
import { canStartMessage } from "./head.js";
import { isSurelyRequestLine, startsWithMethod } from "./request-line.js";

/** Whether it is too soon to tell the stream's data from a body of `bodyLength` bytes. */
export function mayBecomeRequestLine(stream: Stream, bodyLength: number): boolean {
  const { data } = stream;
  const mayGrow = data.length !== bodyLength && data.length < SEARCH_DEPTH;
  return mayGrow && canStartMessage(data, true) && firstLine(stream) === 0;
}

/** Whether a new segment starts a request, while the line that was waiting for its end has shown no method. */
export function isOvertaken({ data: { bytes, start, end }, seen }: Stream): boolean {
  if (seen === 0 || !startsWithMethod(new Span(bytes, start + seen, end))) return false;
  const waiting = new Span(bytes, start, start + seen);
  return !(canStartMessage(waiting, true) && waiting.view().some(isBlank));
}

/** Of a line, or the start of one, that follows a request in the same segment. */
export const isStray = (line: Span, isComplete: boolean): boolean =>
  isComplete ? !isSurelyRequestLine(line) : !canStartMessage(line, true);
