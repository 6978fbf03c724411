// The stored form of a set. Every later release must go on reading it: see docs/internals/stored-formats.md.

import { COMPILER_FINGERPRINT } from "../kernels/fingerprint.generated.js";
import type { Build } from "./build.js";
import { settingsFrom } from "./limits.js";
import type { Definition } from "./sources.js";

export class LoadError extends Error {
  override readonly name = "LoadError";

  constructor(
    readonly code: "foreign" | "newer" | "truncated" | "corrupt",
    message: string,
  ) {
    super(message);
  }
}

export interface Stored {
  readonly definitions: readonly Definition[];
  readonly budget: number;
  readonly history: number;
  readonly nextId: number;
  /** Absent where the set had changes pending, or where another compiler made the tables. */
  readonly built: Build | undefined;
}

interface Manifest extends Omit<Stored, "built"> {
  readonly tables?: Omit<Build, "image"> & { readonly compiler: string; readonly pointers: number };
}

const MAGIC = [0x66, 0x79, 0x6b, 0x65];
const FORMAT_VERSION = 1;
/** Little-endian words. The checksum covers all that follows it. */
const AT = { version: 4, checksum: 8, length: 12, manifestLength: 16, manifest: 20 };

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** Node's `zlib.crc32` is not in browsers. */
function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

export function encodeSet({ built, ...set }: Stored): Uint8Array {
  const pointers = built?.image.pointers ?? new Uint32Array();
  const image = built?.image.bytes ?? new Uint8Array();
  const tables = built && { ...built, image: undefined, compiler: COMPILER_FINGERPRINT, pointers: pointers.length };
  const manifest = new TextEncoder().encode(JSON.stringify({ ...set, tables } satisfies Manifest));
  const pointersAt = AT.manifest + manifest.length;
  const bytes = new Uint8Array(pointersAt + pointers.byteLength + image.length);
  const view = new DataView(bytes.buffer);
  bytes.set(MAGIC);
  view.setUint32(AT.version, FORMAT_VERSION, true);
  view.setUint32(AT.length, bytes.length, true);
  view.setUint32(AT.manifestLength, manifest.length, true);
  bytes.set(manifest, AT.manifest);
  for (const [index, pointer] of pointers.entries()) view.setUint32(pointersAt + 4 * index, pointer, true);
  bytes.set(image, pointersAt + pointers.byteLength);
  view.setUint32(AT.checksum, crc32(bytes.subarray(AT.length)), true);
  return bytes;
}

function checkEnvelope(bytes: Uint8Array, view: DataView): void {
  if (MAGIC.some((byte, at) => at < bytes.length && bytes[at] !== byte)) {
    throw new LoadError("foreign", "this is not a serialised fyke set");
  }
  if (bytes.length < AT.manifest) throw new LoadError("truncated", `the set is cut short after ${bytes.length} bytes`);
  const version = view.getUint32(AT.version, true);
  if (version > FORMAT_VERSION) {
    throw new LoadError(
      "newer",
      `the set has format ${version}, and this release reads up to ${FORMAT_VERSION}; upgrade fyke`,
    );
  }
  const length = view.getUint32(AT.length, true);
  if (bytes.length < length)
    throw new LoadError("truncated", `the set is cut short: ${bytes.length} of ${length} bytes`);
  if (
    version === 0 ||
    bytes.length > length ||
    crc32(bytes.subarray(AT.length)) !== view.getUint32(AT.checksum, true)
  ) {
    throw new LoadError("corrupt", "the set is corrupt: its checksum or header is wrong");
  }
}

const isDefinition = ({ id, sources }: Definition): boolean =>
  Number.isInteger(id) &&
  sources.every(({ pattern, flags }) => typeof pattern === "string" && typeof flags === "string");

export function decodeSet(bytes: Uint8Array): Stored {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  checkEnvelope(bytes, view);
  try {
    const pointersAt = AT.manifest + view.getUint32(AT.manifestLength, true);
    const { tables, definitions, ...set }: Manifest = JSON.parse(
      new TextDecoder().decode(bytes.subarray(AT.manifest, pointersAt)),
    );
    if (!Array.isArray(definitions) || !definitions.every(isDefinition)) throw new TypeError("it lists no patterns");
    settingsFrom({}, set);
    if (tables?.compiler !== COMPILER_FINGERPRINT) return { ...set, definitions, built: undefined };
    const pointers = Uint32Array.from({ length: tables.pointers }, (_, index) =>
      view.getUint32(pointersAt + 4 * index, true),
    );
    const image = { bytes: bytes.subarray(pointersAt + pointers.byteLength), pointers };
    const { circuit, stages, streamBytes, confirmed, isSelective } = tables;
    return { ...set, definitions, built: { image, circuit, stages, streamBytes, confirmed, isSelective } };
  } catch (error) {
    throw new LoadError("corrupt", `the set is corrupt: ${error instanceof Error ? error.message : error}`);
  }
}
