import type { Rule } from "../../rules/rule.js";
import type { FieldTable } from "../buffers/table.js";
import type { Group } from "../image/groups.js";
import { getOrMake } from "../memo.js";
import { type Classes, unionOf, type Values, valuesWhere } from "./classes.js";
import { type Conditions, conditionsOf, isPlain, NO_CONDITIONS, SOME_PAYLOAD, transportValues } from "./conditions.js";
import type { Filter } from "./filters.js";
import type { MaskEntry } from "./masks.js";
import { LENGTH_OF_PDU, VIEW_VALUES } from "./records.generated.js";

/** A mask entry before its ports and lengths have classes. */
export interface Draft extends Omit<MaskEntry, "allows"> {
  readonly group: Omit<Group, "isNarrow">;
  readonly conditions: Conditions;
}

/** The union of groups that differ in more than this would hold much traffic that is in none of them. */
const kindOf = ({ services, transports, sourcePorts, destinationPorts }: Group): string =>
  `${transports} ${sourcePorts === "any"} ${destinationPorts === "any"} ${services}`;

function unionOfGroups(groups: readonly Group[], views: number): Draft["group"] {
  return {
    services: groups[0].services,
    transports: groups[0].transports,
    views: views & groups.reduce((all, group) => all | group.views, 0),
    sourcePorts: unionOf(new Set(groups.map((group) => group.sourcePorts))),
    destinationPorts: unionOf(new Set(groups.map((group) => group.destinationPorts))),
  };
}

/** One entry for each buffer and kind of group, so that a filter is not run on traffic that no rule of it can meet. */
function draftsOfLargeFilter({ address, views, targets }: Filter): Draft[] {
  const byBuffer = new Map<number, { conditions: Conditions; groups: Set<Group> }>();
  for (const { buffer, pattern, group } of targets) {
    const make = () => ({
      conditions: isPlain(pattern.buffer) ? SOME_PAYLOAD : NO_CONDITIONS,
      groups: new Set<Group>(),
    });
    getOrMake(byBuffer, buffer, make).groups.add(group);
  }
  return [...byBuffer].flatMap(([buffer, { conditions, groups }]) => {
    const byKind = new Map<string, Group[]>();
    for (const group of groups) getOrMake(byKind, kindOf(group), (): Group[] => []).push(group);
    return [...byKind.values()].map((alike): Draft => {
      return { target: address, buffer, group: unionOfGroups(alike, views), conditions, isListedOnly: false };
    });
  });
}

/** Up to here each rule of a filter gets an entry, so that its flags and sizes too can spare the search. */
const SMALL_FILTER = 64;

function draftsOfSmallFilter({ address, views, targets }: Filter, rules: readonly { rule: Rule }[]): Draft[] {
  return targets
    .toSorted((a, b) => a.buffer - b.buffer)
    .map(({ rule, group, buffer }) => ({
      target: address,
      buffer,
      group: { ...group, views: views & group.views },
      conditions: conditionsOf(rules[rule].rule),
      isListedOnly: false,
    }));
}

export function draftsOfFilter(filter: Filter, rules: readonly { rule: Rule }[]): Draft[] {
  const isSmall = filter.targets.length <= SMALL_FILTER && isPlain(filter.targets[0].pattern.buffer);
  return isSmall ? draftsOfSmallFilter(filter, rules) : draftsOfLargeFilter(filter);
}

export function draftOfRule(
  index: number,
  rule: Rule,
  group: Group,
  lists: ReadonlySet<unknown>,
  fields: FieldTable,
): Draft {
  const conditions = conditionsOf(rule);
  const { anchor } = conditions;
  return {
    target: 2 * index + 1,
    group,
    conditions,
    isListedOnly: lists.has(rule.source.addresses) || lists.has(rule.destination.addresses),
    buffer: anchor && fields.bufferNumber(anchor.buffer),
    leastLength: anchor && anchor.offset + anchor.length,
    fixed: anchor?.content && { ...anchor.content, offset: anchor.offset },
  };
}

/** Entries that the same traffic meets share their blocks, so that it reads few. */
export const byTraffic = (a: Draft, b: Draft): number =>
  Number(a.isListedOnly) - Number(b.isListedOnly) ||
  a.group.transports - b.group.transports ||
  a.group.views - b.group.views;

export function entriesOf(drafts: readonly Draft[], ports: Classes, lengths: Classes): MaskEntry[] {
  const known = new Map<unknown, Values>();
  return drafts.map((draft) => {
    const { group, conditions } = draft;
    const { fields } = conditions;
    const transports = (): Values => transportValues(group.transports, fields);
    const allows: Values[] = [
      getOrMake(known, group.views, () => valuesWhere(VIEW_VALUES, (value) => ((group.views >> value) & 1) === 1)),
      getOrMake(known, group.services, () => unionOf(group.services.map((service) => [[service, service]]))),
      Object.keys(fields).length > 0 ? transports() : getOrMake(known, `transports ${group.transports}`, transports),
      fields.fragbits ?? "any",
      getOrMake(known, group.sourcePorts, () => ports.of(group.sourcePorts)),
      getOrMake(known, group.destinationPorts, () => ports.of(group.destinationPorts)),
      unionOf([[[LENGTH_OF_PDU, LENGTH_OF_PDU]], lengths.of(conditions.lengths, 1)]),
      conditions.firstBytes,
    ];
    return { ...draft, allows };
  });
}
