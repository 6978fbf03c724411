// Shares the fast patterns out over the literal filters, and lays those out. There is one filter for each buffer and
// direction, whatever the ports and service, so that all can be built before the first packet.
import type { Heap } from "../../memory/heap.js";
import { layOutLiterals } from "../../regex/tables/literal-set.js";
import { bufferKey } from "../buffers/buffers.js";
import type { FastPattern } from "../image/fast-pattern.js";
import { type Group, SERVICE_VALUES } from "../image/groups.js";
import type { Ports } from "../image/ports.js";
import { DIRECTION_BITS, type View, viewBits } from "../image/views.js";
import { getOrMake } from "../memo.js";
import type { Classes } from "./classes.js";
import { FilterTargetView, FilterView, GroupView } from "./records.generated.js";

/** A rule, in one of its groups, that a filter is to wake. */
export interface Target {
  readonly rule: number;
  readonly group: Group;
  readonly pattern: FastPattern;
  /** The number of the pattern's buffer. */
  readonly buffer: number;
}

export interface Filter {
  readonly address: number;
  /** Those in which it is run. */
  readonly views: number;
  readonly targets: readonly Target[];
}

/** The buffers of each list are mostly the very same bytes, so their literals share a filter, which then runs once. */
const ALIASES = [
  ["pkt_data", "payload", "raw_data", "file_data", "http_raw_body", "http_client_body"],
  ["file.data", "http.request_body", "http.response_body"],
] as const;
const FIRST_ALIAS = new Map(
  ALIASES.flatMap((names) => names.map((name) => [bufferKey({ name }), bufferKey({ name: names[0] })])),
);

const isSame = (a: readonly Target[], b: readonly Target[]): boolean =>
  a.length === b.length && a.every((target, index) => target === b[index]);

export class FilterWriter {
  readonly #heap: Heap;
  readonly #portClasses: Classes;
  readonly #groups = new Map<Group, number>();
  readonly #vectors = new Map<Ports | readonly number[], number>();

  constructor(heap: Heap, portClasses: Classes) {
    this.#heap = heap;
    this.#portClasses = portClasses;
  }

  /** Each list of views in `apart` gets filters of its own. */
  write(targets: readonly Target[], apart: readonly (readonly View[])[]): Filter[] {
    const own = apart.map(viewBits);
    const classes = [...own, own.reduce((rest, views) => rest & ~views, -1)];
    const byBuffer = new Map<string, Target[]>();
    for (const target of targets) {
      const key = target.pattern.bufferKey;
      getOrMake(byBuffer, FIRST_ALIAS.get(key) ?? key, (): Target[] => []).push(target);
    }
    return [...byBuffer.values()].flatMap((all) => {
      const parts: { views: number; targets: Target[] }[] = [];
      for (const views of classes.flatMap((both) => Object.values(DIRECTION_BITS).map((way) => both & way))) {
        const met = all.filter(({ group }) => (group.views & views) !== 0);
        const twin = parts.find((part) => isSame(part.targets, met));
        if (twin) twin.views |= views;
        else if (met.length > 0) parts.push({ views, targets: met });
      }
      return parts.map((part) => ({ ...part, address: this.#writeFilter(part.targets) }));
    });
  }

  #writeFilter(targets: readonly Target[]): number {
    const heap = this.#heap;
    const byLiteral = new Map<string, Target[]>();
    for (const target of targets) getOrMake(byLiteral, target.pattern.key, (): Target[] => []).push(target);
    const lists = [...byLiteral.values()];

    const view = new FilterTargetView(heap.memory, heap.allocate(targets.length * FilterTargetView.BYTES));
    const starts = [view.$at];
    for (const list of lists) {
      for (const { rule, buffer, group } of list) {
        view.rule = rule;
        view.buffer = buffer;
        view.group = getOrMake(this.#groups, group, () => this.#writeGroup(group));
        view.$at += FilterTargetView.BYTES;
      }
      starts.push(view.$at);
    }
    const filter = new FilterView(heap.memory, heap.allocate(FilterView.BYTES));
    filter.literals = heap.install(layOutLiterals(lists.map(([{ pattern }]) => pattern)));
    filter.targets = heap.copyWords(starts);
    return filter.$at;
  }

  #writeGroup({ views, transports, services, sourcePorts, destinationPorts }: Group): number {
    const group = new GroupView(this.#heap.memory, this.#heap.allocate(GroupView.BYTES));
    group.views = views;
    group.transports = transports;
    group.services = getOrMake(this.#vectors, services, () =>
      this.#writeBits(
        SERVICE_VALUES,
        services.map((service) => [service, service]),
      ),
    );
    group.sourcePorts = this.#portBits(sourcePorts);
    group.destinationPorts = this.#portBits(destinationPorts);
    return group.$at;
  }

  #portBits(ports: Ports): number {
    return getOrMake(this.#vectors, ports, () => {
      const [classes, { count }] = [this.#portClasses.of(ports), this.#portClasses];
      return this.#writeBits(count, classes === "any" ? [[0, count - 1]] : classes);
    });
  }

  #writeBits(count: number, ranges: readonly (readonly number[])[]): number {
    const vector = this.#heap.allocateZeroed(Math.ceil(count / 8));
    const { u8 } = this.#heap.memory;
    for (const [low, high] of ranges) for (let bit = low; bit <= high; bit++) u8[vector + (bit >> 3)] |= 1 << (bit & 7);
    return vector;
  }
}
