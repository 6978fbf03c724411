// The one place that reads rule files: folders, archives, compression and text encodings.
import { isUtf8 } from "node:buffer";
import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { getSystemErrorMap } from "node:util";
import { gunzipSync } from "node:zlib";
import { parseTar } from "nanotar";
import { LoadError } from "./errors.js";

export interface RuleFile {
  /** What messages call the file. */
  name: string;
  text: string;
  /** Set where the bytes were not Unicode, so that a code page had to be assumed. */
  assumedEncoding?: string;
}

const MAX_BYTES = 500 * 2 ** 20;
const CAPTURE_MAGIC = ["d4c3b2a1", "a1b2c3d4", "4d3cb2a1", "a1b23c4d", "0a0d0d0a"];

/** Reads each path: a rule file, gzipped or not, a tar archive, or a folder. A file named twice is read once. */
export function readRuleFiles(sources: readonly (string | RuleFile)[]): RuleFile[] {
  const seen = new Set<string>();

  function read(path: string): RuleFile[] {
    return attempt(path, () => {
      const stats = statSync(path);
      // A pipe, such as the shell's <(...), has no real path.
      const identity = stats.isFIFO() ? path : realpathSync(path);
      if (seen.has(identity)) return [];
      seen.add(identity);
      return stats.isDirectory() ? readFolder(path) : unpack(path, readFileSync(path));
    });
  }

  function readFolder(folder: string): RuleFile[] {
    const entries = readdirSync(folder).filter((name) => !name.startsWith("."));
    const paths = entries.sort().map((name) => join(folder, name));
    return paths.filter((path) => holdsRules(path) || isFolder(path)).flatMap(read);
  }

  return sources.flatMap((source) => (typeof source === "string" ? read(source) : [source]));
}

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** Which files count inside a folder or an archive. */
const holdsRules = (path: string): boolean =>
  /^(?:[^.].*\.rules(?:\.gz)?|(?:classification|threshold)\.conf(?:ig)?)$/i.test(basename(path));

function attempt<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof LoadError) throw error;
    const { errno, syscall, message } = error as NodeJS.ErrnoException;
    const cause = (syscall && errno && getSystemErrorMap().get(errno)?.[1]) || message;
    throw new LoadError(`cannot read rules from ${path}: ${cause}`);
  }
}

function unpack(name: string, stored: Buffer): RuleFile[] {
  const bytes = decompress(stored);
  return bytes.toString("latin1", 257, 263).match(/^ustar[\0 ]/) ? readArchive(name, bytes) : [decode(name, bytes)];
}

function decompress(bytes: Buffer): Buffer {
  return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: MAX_BYTES }) : bytes;
}

function readArchive(name: string, bytes: Buffer): RuleFile[] {
  // The parser reads the whole ArrayBuffer, which a Buffer may share with others.
  const members = parseTar(new Uint8Array(bytes), {
    filter(member) {
      if (!(member.size >= 0)) throw new Error("the archive is damaged");
      return member.type === "file" && holdsRules(member.name);
    },
  });
  return members
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map((member) => decode(join(name, member.name), decompress(Buffer.from(member.data ?? []))));
}

function decode(name: string, bytes: Buffer): RuleFile {
  const magic = bytes.toString("hex", 0, 4);
  if (CAPTURE_MAGIC.includes(magic) && bytes.subarray(0, 24).includes(0)) {
    throw new LoadError(`${name} is a capture, not a rule file (the order is: fyke scan -r RULES CAPTURE)`);
  }
  if (magic === "504b0304") throw new LoadError(`${name} is a zip archive: unpack it, and give the folder`);

  const wide = utf16Order(bytes);
  const file = wide ? { name, text: new TextDecoder(wide).decode(bytes) } : decodeBytewise(name, bytes);
  if (file.text.slice(0, 1024).includes("\0")) throw new LoadError(`${name} is not a rule file: it holds binary data`);
  return file;
}

/** Rules are nearly all ASCII, so UTF-16 without a byte-order mark shows in every other byte being zero. */
function utf16Order(bytes: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const head = bytes.subarray(0, 256);
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > head.length / 4) return "utf-16le";
  return zeros(0) > head.length / 4 ? "utf-16be" : undefined;
}

function decodeBytewise(name: string, bytes: Buffer): RuleFile {
  if (isUtf8(bytes)) return { name, text: bytes.toString() };
  // Line by line, because files that were pasted together mix encodings.
  const codePage = new TextDecoder("windows-1252");
  const lines = bytes.toString("latin1").split("\n");
  const decoded = lines.map((line) => {
    const raw = Buffer.from(line, "latin1");
    // Without `stream`, some releases of Node decode this code page as Latin-1.
    return isUtf8(raw) ? raw.toString() : codePage.decode(raw, { stream: true });
  });
  return { name, text: decoded.join("\n"), assumedEncoding: "Windows-1252" };
}
