/** Undoes the transfer encodings of mail. Like mail readers, the decoders pass over what they do not understand. */
import { hexValue, plain } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";

export function decodeTransfer(encoding: string, content: Span): Span {
  if (encoding === "base64") return decodeBase64(content);
  if (encoding === "quoted-printable") return decodeQuotedPrintable(content);
  return encoding.includes("uue") ? decodeUuencode(content) : content;
}

/** The first offset from `from` on at which decoding can start afresh, given that it could at `start`. */
export function resumePoint(encoding: string, bytes: Uint8Array, start: number, from: number, end: number): number {
  if (encoding !== "base64") return from;
  let digits = 0;
  for (let at = start; at < end; at++) {
    if (at >= from && digits % 4 === 0) return at;
    if (IS_BASE64[bytes[at]]) digits++;
    else if (bytes[at] === 0x3d) digits = 0;
  }
  return end;
}

const IS_BASE64 = Array.from({ length: 256 }, (_, byte) => /[\w+/-]/.test(String.fromCharCode(byte)));

/** Padding ends a run of digits, and another may follow it. */
function decodeBase64(content: Span): Span {
  const runs = content.toString().split(/=+/);
  return new Span(plain(Buffer.concat(runs.map((run) => Buffer.from(run, "base64")))));
}

function decodeQuotedPrintable({ bytes, start, end }: Span): Span {
  const decoded = new Uint8Array(end - start);
  let length = 0;
  for (let at = start; at < end; at++) {
    const left = bytes[at] === 0x3d ? end - at - 1 : 0;
    if (left >= 1 && bytes[at + 1] === 10) at += 1;
    else if (left >= 2 && bytes[at + 1] === 13 && bytes[at + 2] === 10) at += 2;
    else if (left >= 2 && (hexValue(bytes[at + 1]) | hexValue(bytes[at + 2])) >= 0) {
      decoded[length++] = hexValue(bytes[at + 1]) * 16 + hexValue(bytes[at + 2]);
      at += 2;
    } else decoded[length++] = bytes[at];
  }
  return new Span(decoded, 0, length);
}

function decodeUuencode(content: Span): Span {
  const decoded: number[] = [];
  for (const line of content.toString().split("\n")) {
    if (!/^[ -`]+\r?$/.test(line)) continue;
    const digit = (index: number): number => (line.charCodeAt(index) - 32) & 63;
    const count = Math.min(digit(0), line.length);
    for (let index = 0; index < count; index++) {
      const [at, shift] = [1 + Math.floor((index * 4) / 3), 2 + (index % 3) * 2];
      decoded.push((digit(at) << shift) | (digit(at + 1) >> (6 - shift)));
    }
  }
  return new Span(Uint8Array.from(decoded));
}
