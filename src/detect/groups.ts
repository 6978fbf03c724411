// Sorts rules into groups by transport, service, direction, view and server port, and finds a packet's candidates in
// its group. A group is built when its first traffic comes, so a rule set costs only as much as traffic makes use of.
import type { Packet, Pdu } from "../capture/index.js";
import { Workspace } from "../engine/workspace.js";
import type { Rule } from "../rules/rule.js";
import { transportOf } from "./alert.js";
import { Candidates, Entry } from "./entry.js";
import { FastPatternChooser } from "./fast-pattern.js";
import { type Feature, featuresOf } from "./features.js";
import { getOrMake } from "./memo.js";
import { Prefilters } from "./pools.js";
import type { Prefilter } from "./prefilter.js";
import { fitsServerPort, fitsSituation, heedsPorts, type Situation, VIEWS, type View } from "./scope.js";
import { Sieve } from "./sieve.js";

interface Group {
  /** By order. */
  isMember: Uint8Array;
  prefilters: Prefilter[];
  sieve: Sieve;
}

/** The rules of one situation, and their groups by the class of the server's port. */
interface Lane {
  situation: Situation;
  entries: Entry[];
  byPort: Map<number, Group>;
  /** Many ports come to the same rules, and share one group. */
  byRules: Map<string, Group>;
}

const TRANSPORTS = ["tcp", "udp", "icmp", "none"] as const;

export class RuleIndex {
  readonly entries: readonly Entry[];
  readonly #candidates: Candidates;
  readonly #prefilters: Prefilters;
  readonly #portClasses: Uint16Array;
  readonly #featuresIn: (situation: Situation) => Feature[];
  readonly #lanes = new Map<string | undefined, (Lane | undefined)[]>();

  constructor(rules: readonly Rule[]) {
    const [workspace, chooser] = [new Workspace(), new FastPatternChooser(rules)];
    const ordered = rules.toSorted((a, b) => stageOf(a) - stageOf(b));
    this.entries = ordered.map((rule, order) => new Entry(order, rule, chooser, workspace));
    this.#candidates = new Candidates(rules.length);
    this.#prefilters = new Prefilters(this.entries, workspace);
    this.#portClasses = classifyPorts(rules);
    this.#featuresIn = featuresOf(rules, this.#portClasses);
  }

  /** The entries that may match, in order. The result holds until the next call. */
  candidatesFor(traffic: Packet | Pdu, view: View): Candidates {
    const lane = this.#laneFor(transportOf(traffic), traffic.service, traffic.toServer, view);
    const port = this.#portClasses[traffic.toServer ? traffic.destinationPort : traffic.sourcePort];
    const { sieve, prefilters, isMember } = lane.byPort.get(port) ?? this.#addGroup(lane, port);
    const candidates = this.#candidates;
    candidates.count = 0;
    sieve.sift(traffic, candidates);
    for (const prefilter of prefilters) prefilter.wake(traffic, isMember, candidates);
    candidates.sort();
    return candidates;
  }

  #laneFor(transport: Packet["transport"], service: string | undefined, toServer: boolean, view: View): Lane {
    const lanes = getOrMake(this.#lanes, service, noLanes);
    const slot = (VIEWS.indexOf(view) * TRANSPORTS.length + TRANSPORTS.indexOf(transport)) * 2 + (toServer ? 1 : 0);
    lanes[slot] ??= this.#newLane({ transport, service, toServer, view });
    return lanes[slot];
  }

  #newLane(situation: Situation): Lane {
    const entries = this.entries.filter(({ rule, scope }) => fitsSituation(rule, scope, situation));
    return { situation, entries, byPort: new Map(), byRules: new Map() };
  }

  #addGroup(lane: Lane, port: number): Group {
    const { situation, entries } = lane;
    const members = entries.filter(
      ({ rule, scope }) =>
        !heedsPorts(rule, scope, situation.service) || fitsServerPort(rule, situation.toServer, port),
    );
    const group = getOrMake(lane.byRules, members.map(({ order }) => order).join(), () => {
      const isMember = new Uint8Array(this.entries.length);
      for (const { order } of members) isMember[order] = 1;
      const withoutPattern = members.filter(({ fastPattern }) => !fastPattern);
      const sieve = new Sieve(withoutPattern, this.#featuresIn(situation));
      return { isMember, sieve, prefilters: this.#prefilters.covering(members, situation) };
    });
    lane.byPort.set(port, group);
    return group;
  }
}

const noLanes = (): (Lane | undefined)[] => Array.from({ length: VIEWS.length * TRANSPORTS.length * 2 });

/** Pass rules go first, and a rule that sets a bit before one that tests it, so that both can match one packet. */
function stageOf({ action, tests, changes }: Rule): number {
  if (action === "pass") return 0;
  if (!tests.some(({ kind }) => kind === "flowbits")) return 1;
  return changes.length > 0 ? 2 : 3;
}

/** Maps each port to the first of the run of ports that no rule tells apart. */
function classifyPorts(rules: readonly Rule[]): Uint16Array {
  const starts = new Set<number>();
  for (const { ports } of new Set(rules.flatMap(({ source, destination }) => [source, destination]))) {
    if (ports !== "any") for (const [low, high] of ports) starts.add(low).add(high + 1);
  }
  const classes = new Uint16Array(65536);
  const sorted = [...starts].sort((a, b) => a - b);
  for (const [index, start] of sorted.entries()) classes.fill(start, start, sorted[index + 1]);
  return classes;
}
