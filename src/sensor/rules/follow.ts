// Rules on disk as a supply. It polls: unlike a watch on an inode, that sees renames, swapped symbolic links, replaced
// folders, and changes on network and container mounts.
import { findRuleFiles } from "../../rules/files.js";
import type { RuleSupply } from "../parts.js";
import { stampOf } from "./stamp.js";

const POLL_MS = 125;
/** A change is reported once the files have stood still for this long, so that a file being written is not read. */
const SETTLE_MS = 50;
/** Files that never stand still are read after this many waits. */
const PATIENCE = 40;

export function rulesOnDisk(paths: readonly string[]): RuleSupply {
  return { sources: () => paths, follow: (onChange) => poll(() => paths.map(lookAt).join(), onChange) };
}

function poll(look: () => string, onChange: () => void): () => void {
  let seen = look();
  let waits = 0;
  let timer = setTimeout(check, POLL_MS);

  function check(): void {
    const before = seen;
    seen = look();
    if (seen !== before && waits < PATIENCE) waits++;
    else if (waits > 0) {
      waits = 0;
      onChange();
    }
    timer = setTimeout(check, waits > 0 ? SETTLE_MS : POLL_MS);
  }
  return () => clearTimeout(timer);
}

function lookAt(source: string): string {
  try {
    return findRuleFiles(source)
      .map((path) => `${path} ${stampOf(path).text}`)
      .join();
  } catch (error) {
    // The reload will say what is wrong.
    return String(error);
  }
}
