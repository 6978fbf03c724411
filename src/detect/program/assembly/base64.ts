// `base64_decode`: decodes one line, which may be folded as a header is, for `base64_data` to read.

import { reallocate } from "../../../memory/assembly/heap";
import { budget, clamp, distanceOf, FAILED, frameOf, setBudget, setDecoded, spend, subject } from "./context";
import { forgetFindings } from "./findings";
import { Base64Decode } from "./step-records";

const TAB = 0x09;
const LINE_FEED = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const PADDING = 0x3d;

/** -1 for a byte outside the alphabet, which is A to Z, a to z, 0 to 9, "+" and "/". */
function sextetOf(byte: i32): i32 {
  if (<u32>(byte - 0x41) < 26) return byte - 0x41;
  if (<u32>(byte - 0x61) < 26) return byte - 0x61 + 26;
  if (<u32>(byte - 0x30) < 10) return byte - 0x30 + 52;
  return byte === 0x2b ? 62 : byte === 0x2f ? 63 : -1;
}

function continuesLine(at: usize, end: usize): bool {
  return at < end && (load<u8>(at) === SPACE || load<u8>(at) === TAB);
}

/** Passes over bytes outside the alphabet, unless `strict`. Each of up to `limit` characters writes at most a byte. */
function decodeLine(from: usize, end: usize, limit: i32, strict: bool, output: usize): void {
  let bits = 0;
  let bitCount = 0;
  let length = 0;
  let at = from;
  for (let taken = 0; at < end && taken < limit; at++) {
    const byte = <i32>load<u8>(at);
    const sextet = sextetOf(byte);
    if (byte === PADDING || (strict && sextet < 0) || (byte === LINE_FEED && !continuesLine(at + 1, end))) break;
    if (byte !== LINE_FEED && byte !== RETURN) taken++;
    if (sextet < 0) continue;
    bits = (bits << 6) | sextet;
    bitCount += 6;
    if (bitCount >= 8) {
      bitCount -= 8;
      store<u8>(output + length++, bits >> bitCount);
    }
  }
  spend(<i32>(at - from));
  setDecoded(output, length);
}

export function base64Decode(step: Base64Decode, cursor: i64): i64 {
  const from = clamp((step.relative ? cursor : 0) + distanceOf(step.offset));
  if (from === subject.length || budget < 0) return FAILED;
  const limit = <i32>min(distanceOf(step.limit), <i64>(subject.length - from));
  const frame = frameOf(step);
  const output = reallocate(frame.output, 0, limit);
  if (output === 0) {
    setBudget(-1);
    return FAILED;
  }
  frame.output = output;
  forgetFindings();
  decodeLine(subject.data + from, subject.data + subject.length, limit, step.strict, output);
  return cursor;
}
