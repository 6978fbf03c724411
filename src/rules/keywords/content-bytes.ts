// The bytes that the string of a `content` stands for.
import { hexValue } from "../../capture/bytes.js";
import { quote, RuleError } from "../errors.js";

const PIECE = /\|([^|]*)(\|?)|\\x([\da-fA-F]{1,2})|\\(.)|\n|\P{ASCII}+/gsu;
const ESCAPES: Readonly<Record<string, string>> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** Nearly every string is like this: printable ASCII without escapes, and runs of whole bytes in hex. */
const PLAIN = /^(?:[ -[\]-{}~]|\|(?: *[\da-f]{2})+ *\|)+$/i;
const [BAR, SPACE] = [0x7c, 0x20];

/** An array of its own would take several times the room of a short content, so they share larger ones. */
const SLAB_BYTES = 4096;
let slab = new Uint8Array(0);
let slabUsed = 0;

function parsePlain(text: string): Uint8Array {
  if (slabUsed + text.length > slab.length) {
    slab = new Uint8Array(Math.max(SLAB_BYTES, text.length));
    slabUsed = 0;
  }
  const start = slabUsed;
  let isHex = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === BAR) isHex = !isHex;
    else if (!isHex) slab[slabUsed++] = code;
    else if (code !== SPACE) slab[slabUsed++] = (hexValue(code) << 4) | hexValue(text.charCodeAt(++at));
  }
  return slab.subarray(start, slabUsed);
}

/** Text, `|0d 0a|` runs and backslash escapes. Text beyond ASCII stands for its UTF-8 bytes. */
export function parseBytes(text: string, pairsHexDigits: boolean): Uint8Array {
  if (PLAIN.test(text)) return parsePlain(text);
  const latin1 = (pairsHexDigits ? withDigitsPaired(text) : text).replace(PIECE, decodePiece);
  if (latin1 === "") throw new RuleError("the string is empty");
  const bytes = new Uint8Array(latin1.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = latin1.charCodeAt(at);
  return bytes;
}

/** Suricata pairs hex digits across spaces, where Snort takes a lone one for a byte. */
function withDigitsPaired(text: string): string {
  if (!/[| ,][\da-f][ ,]/i.test(text)) return text;
  return text.replace(/\\.|\|[^|]*\|/gs, (piece) => {
    const joined = piece.replace(/[ ,]/g, "");
    return piece.startsWith("|") && joined.length % 2 === 0 ? joined : piece;
  });
}

/** Gives a character for each byte. */
function decodePiece(piece: string, run?: string, closed?: string, code?: string, escaped?: string): string {
  if (code) return fromHex(code);
  if (run === undefined)
    return Buffer.from(escaped ? (ESCAPES[escaped] ?? escaped) : piece.replace("\n", "")).toString("latin1");
  if (!closed) throw new RuleError('a "|" opens hex bytes and none closes them; write a literal one as |7C|');
  if (/[^\da-f\s,]/i.test(run)) throw new RuleError(`expected hex bytes between the bars, found ${quote(run)}`);
  return run.match(/\w\w?/g)?.map(fromHex).join("") ?? "";
}

const fromHex = (digits: string): string => String.fromCharCode(Number.parseInt(digits, 16));
