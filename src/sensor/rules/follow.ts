// Rules on disk as a supply. It polls: unlike a watch on an inode, that sees renames, swapped symbolic links, replaced
// folders, and changes on network and container mounts.
import { findRuleFiles } from "../../rules/files.js";
import type { RuleSupply } from "../parts.js";
import { type Stamps, stampOf } from "./stamp.js";

const POLL_MS = 125;
/** A change is reported once the files have stood still for this long, so that a file being written is not read. */
const SETTLE_MS = 50;
/** Files that never stand still are read after this many waits. */
const MAX_WAITS = 40;

export function rulesOnDisk(sources: readonly string[]): RuleSupply {
  /** As last seen. */
  let [named, referenced]: Stamps[] = [[], []];

  function hasChanged(): boolean {
    const before = [named, referenced].join();
    named = sources.flatMap(stampsOfSource);
    referenced = referenced.map(([path]) => [path, stampOf(path).text]);
    return [named, referenced].join() !== before;
  }

  return {
    sources: () => sources,
    follow: (onChange) => poll(hasChanged, onChange),
    followAlso(stamps) {
      referenced = stamps;
    },
  };
}

/** The reload will say what is wrong with an entry that cannot be read. */
const stampsOfSource = (source: string): Stamps =>
  findRuleFiles(source).map(({ path, error }) => [path, error?.message ?? stampOf(path).text]);

function poll(hasChanged: () => boolean, onChange: () => void): () => void {
  hasChanged();
  let waits = 0;
  let timer = setTimeout(check, POLL_MS);

  function check(): void {
    if (hasChanged() && waits < MAX_WAITS) waits++;
    else if (waits > 0) {
      waits = 0;
      onChange();
    }
    timer = setTimeout(check, waits > 0 ? SETTLE_MS : POLL_MS);
  }
  return () => clearTimeout(timer);
}
