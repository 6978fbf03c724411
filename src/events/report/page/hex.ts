// A buffer in hex and as text, with the matched bytes marked.
import type { BufferEvidence, Mark } from "../../../detect/program/evidence.js";
import { counted, grouped } from "../../text.js";
import { box, bytesOf, type Child, element, span } from "./dom.js";

const LINE = 16;
const COLOURS = 4;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, "0");
const character = (byte: number): string => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·");

const marked = (index: number, { option }: Mark, text: string): HTMLElement =>
  element("mark", { class: `mark-${index % COLOURS}`, title: option }, text);

export function bufferView({ buffer, length, marks, excerpts }: BufferEvidence): HTMLElement {
  const lines: HTMLElement[] = [];
  let shown = 0;
  const leaveOutUntil = (offset: number): void => {
    if (offset > shown) lines.push(box("note", `      ⋮ ${counted(offset - shown, "byte")} not shown`));
  };
  for (const { start, base64 } of excerpts) {
    const bytes = bytesOf(base64);
    leaveOutUntil(start);
    for (let at = 0; at < bytes.length; at += LINE) lines.push(line(bytes.subarray(at, at + LINE), start + at, marks));
    shown = start + bytes.length;
  }
  leaveOutUntil(length);

  const key = marks.map((mark, index) => {
    const place = `${counted(mark.end - mark.start, "byte")} at ${grouped(mark.start)}`;
    return element("li", {}, marked(index, mark, mark.option), " ", span("note", place));
  });
  return box(
    "buffer",
    element("h3", {}, buffer, " ", span("note", counted(length, "byte"))),
    key.length > 0 && element("ul", { class: "code marks" }, ...key),
    length > 0 && box("code block hex", ...lines),
  );
}

function line(bytes: Uint8Array, offset: number, marks: readonly Mark[]): HTMLElement {
  const owners = Array.from(bytes, (_, at) => ownerOf(offset + at, marks));
  const column = (className: string, show: (byte: number) => string, gap: string): HTMLElement => {
    const runs: Child[] = [];
    for (let from = 0, to = 1; from < bytes.length; to++) {
      if (to < bytes.length && owners[to] === owners[from]) continue;
      const text = Array.from(bytes.subarray(from, to), show).join(gap);
      runs.push(from > 0 && gap, owners[from] < 0 ? text : marked(owners[from], marks[owners[from]], text));
      from = to;
    }
    return span(className, ...runs);
  };
  return box(
    "line",
    span("offset", hex(offset, 4)),
    column("bytes", (byte) => hex(byte, 2), " "),
    column("text", character, ""),
  );
}

/** The shortest mark that covers the offset, so that a content shows inside the pattern that holds it; or -1. */
function ownerOf(offset: number, marks: readonly Mark[]): number {
  let [owner, shortest] = [-1, Infinity];
  for (const [index, { start, end }] of marks.entries()) {
    if (start <= offset && offset < end && end - start < shortest) [owner, shortest] = [index, end - start];
  }
  return owner;
}
