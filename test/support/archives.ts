/** Writes tar archives, with an extended header wherever a name needs one. */
import { Header } from "tar/header";
import { Pax } from "tar/pax";

export type Member = string | Uint8Array | { type: "SymbolicLink" | "Link" | "FIFO"; linkpath?: string };

function blocksOf([path, member]: [string, Member]): Buffer[] {
  const isFile = typeof member === "string" || member instanceof Uint8Array;
  const data = Buffer.from(isFile ? member : "");
  const fields = { path, size: data.length, mode: 0o644, type: "File", ...(isFile ? {} : member) };
  const [header, block] = [new Header(fields), Buffer.alloc(512)];
  const extension = header.encode(block) ? [new Pax({ path, linkpath: fields.linkpath }).encode()] : [];
  return [...extension, block, data, Buffer.alloc(-data.length & 511)];
}

export const tar = (members: Record<string, Member> | [string, Member][]): Buffer =>
  Buffer.concat([
    ...(Array.isArray(members) ? members : Object.entries(members)).flatMap(blocksOf),
    Buffer.alloc(1024),
  ]);

export const symlink = (linkpath: string): Member => ({ type: "SymbolicLink", linkpath });
