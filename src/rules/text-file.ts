// Turns the bytes of a rule or pattern file into its text, however it was saved, or says what else the file is.
import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { gunzipSync } from "node:zlib";
import { LoadError } from "./errors.js";

export interface TextFile {
  /** What messages call the file. */
  name: string;
  text: string;
  /** Set where the bytes were not Unicode, so that a code page had to be assumed. */
  assumedEncoding?: string;
}

/** What a file should be, and how the command that wants it is written. */
export interface Purpose {
  kind: string;
  usage: string;
}

const MAX_BYTES = 500 * 2 ** 20;
/** Enough to tell what kind of file it is. */
const HEAD_BYTES = 1024;

const CAPTURE = /^(?:d4c3b2a1|a1b2c3d4|4d3cb2a1|a1b23c4d|0a0d0d0a)(?:..){0,19}00/;
const WEB_PAGE = /^\s*<(?:!doctype\s+html|html|head|\?xml)[\s>]/i;
const PACKED = Object.entries({
  "504b0304": "a zip archive",
  "377abcaf271c": "a 7z archive",
  "425a683.314159": "compressed with bzip2",
  fd377a585a00: "compressed with xz",
  "28b52ffd": "compressed with zstd",
});

/** Counts the bytes of all the files of one load, decompressed, against the limit that they share. */
export class SizeBudget {
  spent = 0;

  get left(): number {
    return MAX_BYTES - this.spent;
  }

  spend(bytes: number): void {
    if (bytes > this.left) throw new TooLarge(this.spent > 0);
    this.spent += bytes;
  }
}

class TooLarge extends Error {
  constructor(isSummed: boolean) {
    super(`${isSummed ? "with it, the files hold" : "it holds"} over ${MAX_BYTES / 2 ** 20} MiB`);
  }
}

/** Turns whatever goes wrong into a `LoadError` that names the path. */
export function attemptRead<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    if (cause instanceof LoadError) throw cause;
    const { errno, syscall, message } = cause as NodeJS.ErrnoException;
    const reason = (syscall && errno && getSystemErrorMap().get(errno)?.[1]) || message;
    const code = cause instanceof TooLarge ? "limit" : "unreadable";
    throw new LoadError(`cannot read rules from ${path}: ${reason}`, { code, cause });
  }
}

/** A file over the limit is mostly a capture in the wrong place, which its first bytes tell. */
export function readStored(path: string, purpose: Purpose): Buffer {
  const stats = statSync(path);
  if (stats.isFile() && stats.size <= MAX_BYTES) return readFileSync(path);
  const bytes = readStart(path, stats.isFile() ? HEAD_BYTES : MAX_BYTES + 1);
  if (!stats.isFile() && bytes.length <= MAX_BYTES) return bytes;
  decodeText(path, bytes.subarray(0, HEAD_BYTES), purpose);
  throw new TooLarge(false);
}

/** For a pipe or a device too, whose size is not known. Only the pages that are written to take up memory. */
function readStart(path: string, limit: number): Buffer {
  const [descriptor, bytes] = [openSync(path, "r"), Buffer.allocUnsafeSlow(limit)];
  try {
    let length = 0;
    for (let read = -1; read !== 0 && length < limit; length += read) {
      read = readSync(descriptor, bytes, length, limit - length, null);
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

export const isGzipped = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** Counts what it gives against the budget. */
export function gunzipIfNeeded(stored: Buffer, budget = new SizeBudget()): Buffer {
  let bytes: Buffer;
  try {
    bytes = isGzipped(stored) ? gunzipSync(stored, { maxOutputLength: budget.left + 1 }) : stored;
  } catch (error) {
    throw error instanceof RangeError ? new TooLarge(budget.spent > 0) : error;
  }
  budget.spend(bytes.length);
  return bytes;
}

/** The text has no byte-order mark at the start of any line, and no Ctrl-Z, with which DOS ends a file. */
export function decodeText(name: string, bytes: Buffer, { kind, usage }: Purpose): TextFile {
  const magic = bytes.toString("hex", 0, 24);
  if (CAPTURE.test(magic)) throw new LoadError(`${name} is a capture, not a ${kind} (the order is: ${usage})`);
  const packed = PACKED.find(([start]) => new RegExp(`^${start}`).test(magic));
  if (packed) throw new LoadError(`${name} is ${packed[1]}: unpack it first`);

  const wide = decodeWide(bytes, magic);
  const file = wide === undefined ? decodeBytewise(name, bytes) : { name, text: wide };
  const opening = file.text.slice(0, HEAD_BYTES);
  if (opening.includes("\0")) throw new LoadError(`${name} is not a ${kind}: it holds binary data`);
  if (WEB_PAGE.test(opening)) {
    throw new LoadError(`${name} is a web page, not a ${kind}: download the raw file`);
  }
  const text = file.text.includes("\ufeff") ? file.text.replace(/^\ufeff+/gm, "") : file.text;
  return { ...file, text: text.endsWith("\x1a") ? text.slice(0, -1) : text };
}

/** These files are nearly all ASCII, so UTF-16 without a byte-order mark shows in every other byte being zero. */
function decodeWide(bytes: Buffer, magic: string): string | undefined {
  if (/^(?:fffe0000|0000feff)/.test(magic)) return decodeUtf32(bytes, bytes[0] === 0xff);
  const head = bytes.subarray(0, 256);
  const hasZeros = (parity: number): boolean =>
    head.filter((byte, at) => byte === 0 && at % 2 === parity).length > head.length / 4;
  const isBigEndian = magic.startsWith("feff") || (!magic.startsWith("fffe") && hasZeros(0));
  const isWide = isBigEndian || magic.startsWith("fffe") || hasZeros(1);
  return isWide ? new TextDecoder(isBigEndian ? "utf-16be" : "utf-16le").decode(bytes) : undefined;
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  let text = "";
  for (let at = 4; at + 4 <= bytes.length; at += 4) {
    const code = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd);
  }
  return text;
}

function decodeBytewise(name: string, bytes: Buffer): TextFile {
  if (isUtf8(bytes)) return { name, text: bytes.toString() };
  // Line by line, because files that were pasted together mix encodings.
  const codePage = new TextDecoder("windows-1252");
  const lines = bytes.toString("latin1").split("\n");
  const decoded = lines.map((line) => {
    const raw = Buffer.from(line.replace(/^\xef\xbb\xbf/, ""), "latin1");
    // Without `stream`, some releases of Node decode this code page as Latin-1.
    return isUtf8(raw) ? raw.toString() : codePage.decode(raw, { stream: true });
  });
  return { name, text: decoded.join("\n"), assumedEncoding: "Windows-1252" };
}
