// `base64_decode`: decodes one line, which may be folded as a header is, for `base64_data` to read.
import type { Span } from "../../../capture/index.js";
import type { Step } from "../../../rules/rule.js";
import type { Context, Matcher, Subject } from "./context.js";

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const SEXTETS = Int8Array.from({ length: 256 }, (_, byte) => ALPHABET.indexOf(String.fromCharCode(byte)));
const [TAB, LINE_FEED, RETURN, SPACE, PADDING] = [0x09, 0x0a, 0x0d, 0x20, 0x3d];

type Base64Decode = Extract<Step, { kind: "base64_decode" }>;

export function compileBase64(step: Base64Decode, subject: Subject, context: Context, next: Matcher): Matcher {
  let output = new Uint8Array(0);
  return (cursor) => {
    const from = (step.relative ? cursor : subject.start) + step.offset;
    if (from >= subject.end || context.budget < 0) return false;
    if (output.length < subject.end - from) output = new Uint8Array(2 * (subject.end - from));
    context.findings.forget();
    context.budget -= decodeLine(subject, from, step, context.decoded.set(output, 0, 0)) - from;
    return next(cursor);
  };
}

/** Appends to `output`, passing over bytes outside the alphabet unless `strict`. Returns where it stopped reading. */
function decodeLine({ bytes, end }: Span, from: number, { limit, strict }: Base64Decode, output: Span): number {
  let bits = 0;
  let bitCount = 0;
  let at = from;
  for (let taken = 0; at < end && taken < limit && bytes[at] !== PADDING; at++) {
    const byte = bytes[at];
    if (strict && SEXTETS[byte] < 0) break;
    if (byte === LINE_FEED && bytes[at + 1] !== SPACE && bytes[at + 1] !== TAB) break;
    if (byte !== LINE_FEED && byte !== RETURN) taken++;
    if (SEXTETS[byte] < 0) continue;
    bits = (bits << 6) | SEXTETS[byte];
    bitCount += 6;
    if (bitCount >= 8) {
      bitCount -= 8;
      output.bytes[output.end++] = bits >>> bitCount;
    }
  }
  return at;
}
