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
import { Classes, unionOf, type Values, valuesWhere } from "./classes.js";
import {
  type Conditions,
  conditionsOf,
  isPlain,
  NO_CONDITIONS,
  reputationListsOf,
  SOME_PAYLOAD,
  transportValues,
} from "./conditions.js";
import { type Filter, FilterWriter, type Target } from "./filters.js";
import { type MaskEntry, writeMasks } from "./masks.js";
import { IP_FLAG_VALUES, LENGTH_OF_PDU, NO_FIRST_BYTE, TRANSPORT_VALUES, VIEW_VALUES } from "./records.generated.js";

export interface Prefiltered {
  readonly rule: Rule;
  readonly scope: Scope;
  readonly fastPattern: FastPattern | undefined;
}

/** A mask entry before its ports and lengths have classes. */
interface Draft extends Omit<MaskEntry, "allows"> {
  readonly group: Omit<Group, "isNarrow">;
  readonly conditions: Conditions;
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
function draftsOfFilter({ address, views, targets }: Filter): Draft[] {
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

function draftsOfSmallFilter({ address, views, targets }: Filter, rules: readonly Prefiltered[]): Draft[] {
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

function draftOfRule(index: number, rule: Rule, group: Group, lists: ReadonlySet<unknown>, fields: FieldTable): Draft {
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
const byTraffic = (a: Draft, b: Draft): number =>
  Number(a.isListedOnly) - Number(b.isListedOnly) ||
  a.group.transports - b.group.transports ||
  a.group.views - b.group.views;

function entriesOf(drafts: readonly Draft[], ports: Classes, lengths: Classes): MaskEntry[] {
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
    ...new FilterWriter(heap, ports)
      .write(filtered, filteredApart)
      .flatMap((filter) =>
        filter.targets.length <= SMALL_FILTER && isPlain(filter.targets[0].pattern.buffer)
          ? draftsOfSmallFilter(filter, rules)
          : draftsOfFilter(filter),
      ),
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
