// Lists the members of a tar archive. The library decodes the headers; its parser is not used, since it takes an
// archive that is cut off between two members for a whole one.
import { Header } from "tar/header";

export type TarMember = { name: string } & (
  | { kind: "file"; bytes: Buffer }
  | { kind: "symbolic link" | "hard link"; target: string }
  | { kind: "folder" | "other" }
);

/** What extended headers say of the next member. */
interface Extension {
  path?: string;
  linkpath?: string;
  size?: number;
}

const BLOCK = 512;
const EMPTY_BLOCK = Buffer.alloc(BLOCK);

/** Archives from before POSIX have no magic, and show only in their first header's checksum. */
export const isTar = (bytes: Buffer): boolean =>
  /^ustar[\0 ]/.test(bytes.toString("latin1", 257, 263)) || (bytes.length >= BLOCK && Boolean(headerAt(bytes, 0)));

function headerAt(bytes: Buffer, at: number): Header | undefined {
  try {
    const header = new Header(bytes, at);
    return header.cksumValid ? header : undefined;
  } catch {
    // A number is in neither of tar's notations.
    return undefined;
  }
}

/** Throws for an archive that is damaged or cut off anywhere. Archives that were joined end to end are all read. */
export function listTar(bytes: Buffer): TarMember[] {
  const members: TarMember[] = [];
  const fail = (how: string): never => {
    throw new Error(`the archive is ${how} ${members.length > 0 ? `after ${members.at(-1)?.name}` : "at its start"}`);
  };
  let extended: Extension | undefined;
  let emptyBlocks = 0;
  let at = 0;
  while (at + BLOCK <= bytes.length) {
    const start = at + BLOCK;
    if (EMPTY_BLOCK.equals(bytes.subarray(at, start))) {
      if (extended) fail("damaged");
      [at, emptyBlocks] = [start, emptyBlocks + 1];
      continue;
    }
    // Two empty blocks end an archive. One alone is a header that has been wiped.
    const header = (emptyBlocks !== 1 && headerAt(bytes, at)) || fail("damaged");
    const isMember = !/ExtendedHeader$|^NextFile|^OldGnuLongPath$/.test(header.type);
    const size = (isMember ? extended?.size : undefined) ?? header.size ?? fail("damaged");
    if (start + size > bytes.length) fail("cut off");
    const data = bytes.subarray(start, start + size);
    [at, emptyBlocks] = [start + Math.ceil(size / BLOCK) * BLOCK, 0];

    if (isMember) {
      members.push(memberOf(header, extended, data));
      extended = undefined;
    } else if (header.type !== "GlobalExtendedHeader") {
      extended = { ...extended, ...(extensionOf(header, data) ?? fail("damaged")) };
    }
  }
  if (emptyBlocks === 0) fail("cut off");
  if (bytes.subarray(at).some(Boolean)) fail("damaged");
  return members;
}

/** Undefined for damage, which no checksum covers here. */
function extensionOf({ type }: Header, data: Buffer): Extension | undefined {
  if (!type.endsWith("ExtendedHeader")) {
    const text = data.toString().split("\0", 1)[0];
    return text ? { [type === "NextFileHasLongLinkpath" ? "linkpath" : "path"]: text } : undefined;
  }
  const extension: Extension = {};
  // Each record starts with its own length. The library's reader would pass over a damaged one in silence.
  for (let at = 0, length = 0; data.subarray(at).some(Boolean); at += length) {
    const [, digits, key] = /^(\d+) ([^=]+)=/.exec(data.toString("latin1", at, at + 300)) ?? [];
    length = Number(digits);
    if (!(length > 0) || data[at + length - 1] !== 0x0a) return undefined;
    const value = data.toString("utf8", at + digits.length + key.length + 2, at + length - 1);
    if (key === "path" || key === "linkpath") extension[key] = value;
    if (key === "size" && !/^\d+$/.test(value)) return undefined;
    if (key === "size") extension.size = Number(value);
  }
  return data[0] === 0 ? undefined : extension;
}

function memberOf({ type, path, linkpath }: Header, extension: Extension | undefined, bytes: Buffer): TarMember {
  const [name, target] = [extension?.path ?? path ?? "", extension?.linkpath ?? linkpath ?? ""];
  if (type === "SymbolicLink") return { name, kind: "symbolic link", target };
  if (type === "Link") return { name, kind: "hard link", target };
  if (type === "Directory" || type === "GNUDumpDir") return { name, kind: "folder" };
  return /^(?:Old|Contiguous)?File$/.test(type) ? { name, kind: "file", bytes } : { name, kind: "other" };
}
