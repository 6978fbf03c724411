// Shares prefilters between groups. One literal search for each group took a third of a 200 MB scan just to build, so
// all groups of one transport and direction use one pooled search for each buffer. Only a common literal that is meant
// for certain ports stays out of the pool, where it would hit on everyone's traffic; the groups that need such
// literals get a small second search.
import type { Workspace } from "../engine/workspace.js";
import { carriesPayload } from "./buffers.js";
import type { Entry } from "./entry.js";
import { getOrMake } from "./memo.js";
import { Prefilter } from "./prefilter.js";
import type { Situation } from "./scope.js";

export class Prefilters {
  readonly #pools = new Map<string, Map<string, Prefilter>>();
  readonly #others = new Map<string, Prefilter>();

  constructor(
    private readonly entries: readonly Entry[],
    private readonly workspace: Workspace,
  ) {}

  /** Prefilters that between them wake each of the members that has a fast pattern, once. */
  covering(members: readonly Entry[], situation: Situation): Prefilter[] {
    const pool = getOrMake(this.#pools, `${situation.transport} ${situation.toServer}`, () => {
      const pooled = byBuffer(this.entries.filter((entry) => isPooled(entry, situation)));
      return new Map([...pooled].map(([buffer, entries]) => [buffer, new Prefilter(entries, this.workspace)]));
    });
    const pooled = byBuffer(members.filter((entry) => isPooled(entry, situation)));
    const others = byBuffer(members.filter((entry) => !isPooled(entry, situation)));
    return [
      ...[...pool].flatMap(([buffer, prefilter]) => (pooled.has(buffer) ? [prefilter] : [])),
      ...[...others.values()].map((entries) =>
        getOrMake(this.#others, entries.map(({ order }) => order).join(), () => new Prefilter(entries, this.workspace)),
      ),
    ];
  }
}

function isPooled(entry: Entry, { transport, toServer }: Situation): boolean {
  const { protocol, source, destination } = entry.rule;
  if (protocol !== transport && protocol !== "ip" && protocol !== "service") return false;
  if (entry.scope.direction === (toServer ? "to_client" : "to_server") || !entry.fastPattern) return false;
  const isForAll = protocol !== "service" && (toServer ? destination : source).ports === "any";
  return entry.fastPattern.rare || isForAll || !carriesPayload(entry.fastPattern.buffer);
}

function byBuffer(entries: readonly Entry[]): Map<string, Entry[]> {
  const sorted = new Map<string, Entry[]>();
  for (const entry of entries) {
    if (entry.fastPattern) getOrMake(sorted, entry.fastPattern.bufferKey, (): Entry[] => []).push(entry);
  }
  return sorted;
}
