// The inside of a tar archive as a place to read rules from. No link, include or list leads out of it.
import { join, posix, sep } from "node:path";
import { LoadError } from "./errors.js";
import type { Role, RuleFile } from "./rule-file.js";
import { type FileStore, holdsRules, MAX_PATH_LENGTH, PURPOSES, RULE_FILE } from "./store.js";
import { listTar, type TarMember } from "./tar.js";
import { attemptRead, decodeText, gunzipIfNeeded, isGzipped, type Purpose, type SizeBudget } from "./text-file.js";

/** As many as Linux follows for one path. */
const MAX_LINKS = 40;

/** Without "./" or "/" at its start, or "/" at its end. */
const normalised = (name: string): string => posix.normalize(`/${name}`).replace(/^\/|\/$/g, "");

/** A member's path is the archive's, and then its name. */
export class ArchiveStore implements FileStore {
  readonly #prefix: string;
  readonly #budget: SizeBudget;
  /** By name. A hard link is the same object as the file that it links to. */
  readonly #members = new Map<string, TarMember>();
  /** Members that share a name are still different files. */
  readonly #identities = new Map<TarMember, string>();

  constructor(path: string, bytes: Buffer, budget: SizeBudget) {
    this.#prefix = join(path, sep);
    this.#budget = budget;
    for (const [index, member] of listTar(bytes).entries()) {
      let name = normalised(member.name);
      // Names that are not UTF-8 can come out alike. Otherwise a later member replaces an earlier, as on unpacking.
      if (name.includes("\ufffd") && this.#members.has(name)) name = name.replace("\ufffd", `\ufffd${index}`);
      const linked = member.kind === "hard link" ? this.#members.get(normalised(member.target)) : undefined;
      this.#members.set(name, linked ?? member);
      this.#identities.set(member, String(index));
    }
  }

  find(): string[] {
    const names = [...this.#members].filter(([name, { kind }]) => kind !== "folder" && holdsRules(name));
    return names.map(([name]) => join(this.#prefix, name)).sort();
  }

  identify(path: string): string | undefined {
    const member = this.#resolve(path);
    return member && this.#identities.get(member);
  }

  /** A link that leads nowhere cannot be mended without packing the archive again, so it does not stop the rest. */
  read(path: string): RuleFile {
    if (this.#resolve(path)?.kind === "file") return this.#decode(path, RULE_FILE);
    const member = this.#members.get(this.#nameOf(path));
    const reason =
      member && "target" in member
        ? `it is a link to ${member.target}, which is not a file in the archive`
        : "the archive does not hold it as a plain file";
    return { name: path, text: "", unread: { code: "unreadable", reason } };
  }

  readReferenced(path: string, role: Role): RuleFile {
    return { ...this.#decode(path, PURPOSES[role]), role };
  }

  #decode(path: string, purpose: Purpose): RuleFile {
    const member = this.#resolve(path);
    if (member?.kind !== "file") throw new LoadError(`cannot read rules from ${path}: it is not a plain file`);
    const { bytes } = member;
    // The archive's own bytes have been counted.
    return attemptRead(path, () =>
      decodeText(path, isGzipped(bytes) ? gunzipIfNeeded(bytes, this.#budget) : bytes, purpose),
    );
  }

  #nameOf(path: string): string {
    return path.slice(this.#prefix.length).replaceAll(sep, "/");
  }

  /** Follows symbolic links in any part of the path. Folders need not be members. */
  #resolve(path: string): TarMember | undefined {
    if (!path.startsWith(this.#prefix)) return undefined;
    const [reached, ahead]: string[][] = [[], this.#nameOf(path).split("/").reverse()];
    let links = 0;
    for (let part = ahead.pop(); part !== undefined; part = ahead.pop()) {
      if (part === ".." && reached.pop() === undefined) return undefined;
      if (part === ".." || part === "." || part === "") continue;
      const member = this.#members.get([...reached, part].join("/"));
      if (member?.kind !== "symbolic link") reached.push(part);
      else if (++links > MAX_LINKS || member.target.startsWith("/") || member.target.length > MAX_PATH_LENGTH)
        return undefined;
      else ahead.push(...member.target.split("/").reverse());
    }
    return this.#members.get(reached.join("/"));
  }
}
