/** Follows which file each SMB read and write belongs to, from the request that opened it. */
import { u16le, u32 } from "../../capture/bytes.js";
import { Loss, type Losses } from "../../capture/losses.js";
import { latin1 } from "../../capture/span.js";

const Smb1 = { words: 33, open: 0x2d, read: 0x2e, write: 0x2f, create: 0xa2, unicode: 0x8000 } as const;
const Smb2 = { body: 64, create: 5, read: 8, write: 9 } as const;

/** Of open files, and of requests that wait for their answer. */
const MAX_ENTRIES = 1024;
const MAX_NAME_BYTES = 1024;

/** What one message says. A handle is the server's id for an open file. */
interface Mention {
  /** Shared by a request and its response. */
  exchange: number;
  opens?: string;
  handle?: string;
}

const text = (bytes: Uint8Array, at: number, end: number, encoding: BufferEncoding): string =>
  Buffer.from(bytes.subarray(at, Math.min(end, at + MAX_NAME_BYTES))).toString(encoding);

const handleAt = (bytes: Uint8Array, at: number, size: number): string =>
  latin1(bytes, at, Math.min(at + size, bytes.length));

/** A byte to a character, in UTF-8. */
function readName(bytes: Uint8Array, at: number, end: number, isUnicode: boolean): string {
  const [name] = text(bytes, at, end, isUnicode ? "utf16le" : "latin1").split("\0", 1);
  return isUnicode ? Buffer.from(name).toString("latin1") : name;
}

function readSmb1(bytes: Uint8Array, smb: number, end: number, isRequest: boolean): Mention | undefined {
  const [command, words, exchange] = [bytes[smb + 4], smb + Smb1.words, u16le(bytes, smb + 30)];
  const handle = (offset: number): string => handleAt(bytes, words + offset, 2);
  if (command === Smb1.read || command === Smb1.write) return { exchange, handle: isRequest ? handle(4) : undefined };
  if (command !== Smb1.create && command !== Smb1.open) return undefined;
  if (!isRequest) return { exchange, handle: handle(command === Smb1.create ? 5 : 4) };
  const isUnicode = (u16le(bytes, smb + 10) & Smb1.unicode) !== 0;
  const name = words + 2 * bytes[words - 1] + 2;
  return { exchange, opens: readName(bytes, isUnicode ? name + ((name - smb) & 1) : name, end, isUnicode) };
}

function readSmb2(bytes: Uint8Array, smb: number, end: number, isRequest: boolean): Mention | undefined {
  const [command, body, exchange] = [u16le(bytes, smb + 12), smb + Smb2.body, u32(bytes, smb + 24, true)];
  const handle = (offset: number): string => handleAt(bytes, body + offset, 16);
  if (command === Smb2.read || command === Smb2.write) return { exchange, handle: isRequest ? handle(16) : undefined };
  if (command !== Smb2.create) return undefined;
  if (!isRequest) return { exchange, handle: handle(64) };
  const name = smb + u16le(bytes, body + 44);
  return { exchange, opens: readName(bytes, name, Math.min(end, name + u16le(bytes, body + 46)), true) };
}

export class SmbNames {
  readonly #byHandle = new Map<string, string>();
  readonly #byExchange = new Map<number, string>();
  readonly #losses: Losses;

  constructor(losses: Losses) {
    this.#losses = losses;
  }

  /** Takes every message in order. Returns the name of the file that it is about, if that is known. */
  read(bytes: Uint8Array, smb: number, end: number, isRequest: boolean): string | undefined {
    // Past the end of this array, numbers read as 0 and texts as empty.
    const message = bytes.subarray(0, end);
    const mention = (bytes[smb] === 0xff ? readSmb1 : readSmb2)(message, smb, end, isRequest);
    if (!mention) return undefined;
    const { exchange, opens, handle } = mention;
    const name = isRequest ? (opens ?? this.#byHandle.get(handle ?? "")) : this.#byExchange.get(exchange);
    if (name === undefined) this.#byExchange.delete(exchange);
    else if (isRequest) remember(this.#byExchange, exchange, name);
    else if (handle && remember(this.#byHandle, handle, name)) this.#losses.add(Loss.smbNames);
    return name;
  }
}

/** Returns whether the oldest entry had to go. */
function remember<Key>(names: Map<Key, string>, key: Key, name: string): boolean {
  names.delete(key);
  return names.set(key, name).size > MAX_ENTRIES && names.delete(names.keys().next().value as Key);
}
