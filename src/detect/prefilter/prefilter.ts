// Builds the prefilter of an image, which picks the rules that are worth evaluating on a packet or PDU.
// A rule is woken by its fast pattern, in a literal filter; or else by the header masks, which also start the filters.
import type { Heap } from "../../memory/heap.js";
import { union } from "../../rules/ranges.js";
import type { Rule } from "../../rules/rule.js";
import { carriesPayload } from "../buffers/buffers.js";
import type { FieldTable } from "../buffers/table.js";
import type { FastPattern } from "../image/fast-pattern.js";
import { type Group, Groups, SERVICE_VALUES } from "../image/groups.js";
import { ImageView } from "../image/records.generated.js";
import type { Scope } from "../image/scope.js";
import type { View } from "../image/views.js";
import { getOrMake } from "../memo.js";
import { EndpointWriter } from "../program/compile/endpoints.js";
import { RecordWriter } from "../program/compile/writer.js";
import { Classes } from "./classes.js";
import { reputationListsOf } from "./conditions.js";
import { byTraffic, draftOfRule, draftsOfFilter, entriesOf } from "./entries.js";
import { FilterWriter, type Target } from "./filters.js";
import { writeMasks } from "./masks.js";
import { IP_FLAG_VALUES, NO_FIRST_BYTE, TRANSPORT_VALUES, VIEW_VALUES } from "./records.generated.js";

export interface Prefiltered {
  readonly rule: Rule;
  readonly scope: Scope;
  readonly fastPattern: FastPattern | undefined;
}

/** A shorter literal is hit in most payloads, and slows the search for all the others in its filter. */
const SHORTEST_FILTERED = 4;

/** So many rules can each search all traffic for their literal, for less than such literals would cost a filter. */
const FEW_RULES = 8;

const slowsFilter = ({ bytes }: FastPattern): boolean =>
  bytes.length < SHORTEST_FILTERED || bytes.every((byte) => byte === 0);

/** All groups share a filter. So a literal that is common in payloads is left out, unless much traffic needs it. */
function splitTargets(all: readonly Target[]): { filtered: Target[]; unfiltered: Target[] } {
  const common = all.filter(({ pattern }) => (!pattern.rare || slowsFilter(pattern)) && carriesPayload(pattern.buffer));
  const narrow = common.filter(({ group }) => group.isNarrow);
  const wide = common.filter(({ group, pattern }) => !group.isNarrow && slowsFilter(pattern));
  const unfiltered = new Set(wide.length > FEW_RULES ? narrow : [...narrow, ...wide]);
  return { filtered: all.filter((target) => !unfiltered.has(target)), unfiltered: [...unfiltered] };
}

/** Gives the address of an `Image`, in which a rule is known by its index in `rules`. */
export function writePrefilter(
  heap: Heap,
  rules: readonly Prefiltered[],
  fields: FieldTable,
  filteredApart: readonly (readonly View[])[],
): number {
  const groups = new Groups();
  const targets: Target[] = [];
  const masked: [index: number, rule: Rule, group: Group][] = [];
  const buffers = new Map<string, number>();
  rules.forEach(({ rule, scope, fastPattern: pattern }, index) => {
    for (const group of groups.of(rule, scope)) {
      if (pattern) {
        const buffer = getOrMake(buffers, pattern.bufferKey, () => fields.bufferNumber(pattern.buffer));
        targets.push({ rule: index, group, pattern, buffer });
      } else masked.push([index, rule, group]);
    }
  });

  const { filtered, unfiltered } = splitTargets(targets);
  for (const { rule, group } of unfiltered) masked.push([rule, rules[rule].rule, group]);

  const ports = new Classes(groups.ports);
  const lists = reputationListsOf(rules.map(({ rule }) => rule));
  const drafts = [
    ...new FilterWriter(heap, ports).write(filtered, filteredApart).flatMap((filter) => draftsOfFilter(filter, rules)),
    ...masked.map(([index, rule, group]) => draftOfRule(index, rule, group, lists, fields)).sort(byTraffic),
  ];
  const lengths = new Classes(drafts.map(({ conditions }) => conditions.lengths));
  const valueCounts = [
    VIEW_VALUES,
    SERVICE_VALUES,
    TRANSPORT_VALUES,
    IP_FLAG_VALUES,
    ports.count,
    ports.count,
    1 + lengths.count,
    NO_FIRST_BYTE + 1,
  ];

  const image = new ImageView(heap.memory, heap.allocate(ImageView.BYTES));
  image.masks = writeMasks(heap, entriesOf(drafts, ports, lengths), valueCounts);
  image.portClasses = heap.copyBytes(new Uint8Array(ports.classOf.buffer));
  image.lengthClasses = heap.copyBytes(new Uint8Array(lengths.classOf.buffer));
  image.listedHosts = lists.size > 0 ? new EndpointWriter(new RecordWriter(heap)).addresses(union([...lists])) : 0;
  return image.$at;
}
