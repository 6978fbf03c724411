// Lays out a set of plain literals. The filter finds them all by itself, so they need no tree and no plan.

import * as layout from "../kernels/layout.js";
import type { Image } from "../kernels/machine.js";
import { withWindow } from "../planner/literals.js";
import { type Needle, writeFilter } from "./filter.js";
import { ImageWriter } from "./writer.js";

export interface PlainLiteral {
  /** From 1 to 255 of them. */
  readonly bytes: Uint8Array;
  readonly caseless: boolean;
}

const lowerCase = (byte: number): number => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte);

function needleOf({ bytes, caseless }: PlainLiteral, pattern: number): Needle {
  const chars: number[] = [];
  for (const byte of bytes) chars.push(caseless ? lowerCase(byte) : byte);
  const text = withWindow({ bytes: chars, caseless });
  return { window: text.window, text, target: { pattern } };
}

/** An image for the kernels' `matching`, and not for streams. */
export function layOutLiterals(literals: readonly PlainLiteral[]): Image {
  const writer = new ImageWriter();
  writer.reserve(layout.IMAGE_BYTES);
  const words = Math.ceil(literals.length / 32);
  writer.word(layout.IMAGE_PATTERNS, literals.length);
  writer.pointer(layout.IMAGE_SUMMARY, writer.reserve(4 * Math.ceil(words / 32)));
  writer.pointer(layout.IMAGE_SUMMARY_END, writer.length);
  writer.pointer(layout.IMAGE_BITS, writer.reserve(4 * words));
  writer.word(layout.IMAGE_SLEEPS, 1);
  writer.pointer(layout.IMAGE_FILTER, writeFilter(writer, literals.map(needleOf)));
  return writer.finish();
}
