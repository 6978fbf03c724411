// Turns the bytes of a rule or pattern file into its text, however it was saved, or says what else the file is.
import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readFileSync, readSync, statSync } from "node:fs";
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

const MAX_FILE_BYTES = 500 * 2 ** 20;

const CAPTURE = /^(?:d4c3b2a1|a1b2c3d4|4d3cb2a1|a1b23c4d|0a0d0d0a)(?:..){0,19}00/;
const PACKED = Object.entries({
  "504b0304": "a zip archive",
  "377abcaf271c": "a 7z archive",
  "425a683.314159": "compressed with bzip2",
  fd377a585a00: "compressed with xz",
  "28b52ffd": "compressed with zstd",
});

const TOO_LARGE = `it holds over ${MAX_FILE_BYTES / 2 ** 20} MiB`;

/** A file over the limit is mostly a capture in the wrong place, which its first bytes tell. */
export function readStored(path: string, purpose: Purpose): Buffer {
  if (statSync(path).size <= MAX_FILE_BYTES) return readFileSync(path);
  const [descriptor, head] = [openSync(path, "r"), Buffer.alloc(1024)];
  readSync(descriptor, head);
  closeSync(descriptor);
  decodeText(path, head, purpose);
  throw new Error(TOO_LARGE);
}

export function gunzipIfNeeded(bytes: Buffer): Buffer {
  const isGzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
  try {
    return isGzipped ? gunzipSync(bytes, { maxOutputLength: MAX_FILE_BYTES }) : bytes;
  } catch (error) {
    throw error instanceof RangeError ? new Error(TOO_LARGE) : error;
  }
}

/** The text has no byte-order mark at the start of any line, and no Ctrl-Z, with which DOS ends a file. */
export function decodeText(name: string, bytes: Buffer, { kind, usage }: Purpose): TextFile {
  const magic = bytes.toString("hex", 0, 24);
  if (CAPTURE.test(magic)) throw new LoadError(`${name} is a capture, not a ${kind} (the order is: ${usage})`);
  const packed = PACKED.find(([start]) => new RegExp(`^${start}`).test(magic));
  if (packed) throw new LoadError(`${name} is ${packed[1]}: unpack it first`);

  const wide = decodeWide(bytes, magic);
  const file = wide === undefined ? decodeBytewise(name, bytes) : { name, text: wide };
  const opening = file.text.slice(0, 1024);
  if (opening.includes("\0")) throw new LoadError(`${name} is not a ${kind}: it holds binary data`);
  if (/^\s*<!doctype html>\s*<|^\s*<html[^>]*>\s*<head/i.test(opening)) {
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
