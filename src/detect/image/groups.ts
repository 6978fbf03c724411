// Sorts rules into groups by transport, service, direction, view and server port, and finds a packet's candidates in
// its group. A group is built when its first traffic comes, so a rule set costs only as much as traffic makes use of.
import type { Packet, Pdu } from "../../capture/index.js";
import { Workspace } from "../../regex/engine/workspace.js";
import type { Rule } from "../../rules/rule.js";
import { transportOf } from "../../scan/alert.js";
import { getOrMake } from "../memo.js";
import { Features, fitsTransport, testsHeader } from "../prefilter/features.js";
import { needsPayload } from "../prefilter/glance.js";
import { type BufferSearch, Searches } from "../prefilter/pools.js";
import { Sieves } from "../prefilter/sieve.js";
import { RuleCompiler } from "../program/compiled-rule.js";
import { Candidates, Entry } from "./entry.js";
import { FastPatternChooser } from "./fast-pattern.js";
import { clientPortsOf, isNarrow, PortClasses, type Ports } from "./ports.js";
import { fitsSituation, heedsPorts, type Situation, VIEWS, type View } from "./scope.js";

interface Group {
  searches: BufferSearch[];
  sieve: number;
}

/** Rules that have the same ports in their headers. The first stands for all. */
type Kin = Entry[];

/** The rules of one situation, and their groups. */
interface Lane {
  situation: Situation;
  onAnyPort: Entry[];
  byHeader: Kin[];
  /** By the class of the server's port. */
  groups: (Group | undefined)[];
  /** Many ports come to the same rules, and share one group. */
  byRules: Map<string, Group>;
}

/** For tables, in bytes. V8 counts it as memory in use, so far more would set off its garbage collector. */
const ROOM = { least: 1 << 20, forRule: 1 << 12, most: 48 << 20 };

const TRANSPORTS = ["tcp", "udp", "icmp", "none", "sctp"] as const;

/** What a detector asks of its rules. */
export type RuleFinder = Pick<RuleIndex, "entries" | "candidatesFor">;

export class RuleIndex {
  readonly entries: readonly Entry[];
  readonly #candidates: Candidates;
  readonly #searches: Searches;
  readonly #ports: PortClasses;
  readonly #sieves: Sieves;
  readonly #lanesWithoutService = noLanes();
  readonly #lanesByService = new Map<string, (Lane | undefined)[]>();
  readonly #byView = new Map<string, Entry[]>();
  /** Packets of one service come in runs. */
  #lastService = "";
  #lanesOfLastService = noLanes();

  constructor(rules: readonly Rule[]) {
    const workspace = new Workspace(Math.min(ROOM.least + ROOM.forRule * rules.length, ROOM.most));
    const [chooser, compiler] = [new FastPatternChooser(rules), new RuleCompiler(workspace)];
    this.entries = inRunningOrder(rules).map((rule, order) => new Entry(order, rule, chooser, compiler));
    this.#candidates = new Candidates(rules.length);
    this.#searches = new Searches(this.entries, workspace);
    this.#ports = new PortClasses(rules);
    this.#sieves = new Sieves(new Features(rules, this.#ports), this.#ports, rules.length);
  }

  /** The entries that may match, in order. The result holds until the next call. */
  candidatesFor(traffic: Packet | Pdu, view: View): Candidates {
    const { toServer } = traffic;
    const lane = this.#laneFor(traffic, view);
    const port = this.#ports.classOf[toServer ? traffic.destinationPort : traffic.sourcePort];
    const { sieve, searches } = lane.groups[port] ?? this.#addGroup(lane, port);
    const candidates = this.#candidates;
    candidates.count = 0;
    this.#sieves.sift(sieve, traffic, candidates);
    for (let at = 0; at < searches.length; at++) searches[at].wake(traffic, candidates);
    if (candidates.count > 1) candidates.sort();
    return candidates;
  }

  #laneFor(traffic: Packet | Pdu, view: View): Lane {
    const { service, toServer } = traffic;
    const transport = transportOf(traffic);
    const isEmpty = traffic.kind === "packet" && traffic.payload.length === 0;
    if (service !== undefined && service !== this.#lastService) {
      this.#lastService = service;
      this.#lanesOfLastService = getOrMake(this.#lanesByService, service, noLanes);
    }
    const lanes = service === undefined ? this.#lanesWithoutService : this.#lanesOfLastService;
    const kind = placeOf(view, VIEWS) * TRANSPORTS.length + placeOf(transport, TRANSPORTS);
    const slot = 4 * kind + (toServer ? 2 : 0) + (isEmpty ? 1 : 0);
    lanes[slot] ??= this.#newLane({ transport, service, toServer, view }, isEmpty);
    return lanes[slot];
  }

  /** A third of all packets have no payload, and few rules can match those. */
  #newLane(situation: Situation, isEmpty: boolean): Lane {
    const onAnyPort: Entry[] = [];
    const byHeader = new Map<number, Kin>();
    for (const entry of this.#inView(situation, isEmpty)) {
      const { rule, scope } = entry;
      if (!fitsSituation(rule, scope, situation) || !fitsTransport(rule, situation.transport)) continue;
      if (!heedsPorts(rule, scope, situation.service)) onAnyPort.push(entry);
      else getOrMake(byHeader, this.#ports.headerOf(rule), (): Kin => []).push(entry);
    }
    const groups = new Array(this.#ports.lowest.length).fill(undefined);
    return { situation, onAnyPort, byHeader: [...byHeader.values()], groups, byRules: new Map() };
  }

  #inView({ view }: Situation, isEmpty: boolean): Entry[] {
    return getOrMake(this.#byView, `${view} ${isEmpty}`, () =>
      this.entries.filter((entry) => entry.scope.views.includes(view) && !(isEmpty && needsPayload(entry.rule))),
    );
  }

  #addGroup(lane: Lane, port: number): Group {
    const serverPort = this.#ports.lowest[port];
    const clientPorts = lane.byHeader.map(([{ rule }]) => clientPortsOf(rule, lane.situation.toServer, serverPort));
    const key = clientPorts.map((ports) => this.#ports.idOf(ports)).join();
    lane.groups[port] = getOrMake(lane.byRules, key, () => this.#newGroup(lane, clientPorts));
    return lane.groups[port];
  }

  /** `clientPorts` are those from which each kin of the lane can meet the group's traffic. */
  #newGroup({ situation, onAnyPort, byHeader }: Lane, clientPorts: (Ports | undefined)[]): Group {
    const searched = new Map<Entry, Ports>();
    const sieved = new Map<Entry, Ports>();
    const admit = (entries: Entry[], ports: Ports): void => {
      // A rule for the other end of a conversation is seldom met, and not worth the search for a common literal.
      const isSeldomMet = isNarrow(ports);
      for (const entry of entries) {
        const isSearched = entry.fastPattern && (entry.fastPattern.rare || !isSeldomMet);
        (isSearched ? searched : sieved).set(entry, ports);
      }
    };
    admit(onAnyPort, "any");
    for (const [index, ports] of clientPorts.entries()) if (ports) admit(byHeader[index], ports);
    if (searched.size <= FEW_LITERALS && [...searched].every(sievesWell)) {
      for (const [entry, ports] of searched) sieved.set(entry, ports);
      searched.clear();
    }
    return {
      sieve: this.#sieves.of([...sieved]),
      searches: this.#searches.covering([...searched.keys()], situation.toServer),
    };
  }
}

/** So many rules are turned down by a sieve for less than it costs to search a whole payload for them. */
const FEW_LITERALS = 16;

const sievesWell = ([{ rule, glance, fastPattern }, clientPorts]: [Entry, Ports]): boolean =>
  !fastPattern?.proves && (isNarrow(clientPorts) || glance?.testsByte || testsHeader(rule));

const noLanes = (): (Lane | undefined)[] => new Array(VIEWS.length * TRANSPORTS.length * 4).fill(undefined);

/** `indexOf` is a call into the runtime, which compares the strings' contents. */
function placeOf(name: string, names: readonly string[]): number {
  let place = 0;
  while (names[place] !== name) place++;
  return place;
}

export const inRunningOrder = (rules: readonly Rule[]): Rule[] => rules.toSorted((a, b) => stageOf(a) - stageOf(b));

/** Pass rules go first, and a rule that sets a bit before one that tests it, so that both can match one packet. */
function stageOf({ action, tests, changes }: Rule): number {
  if (action === "pass") return 0;
  if (!tests.some(({ kind }) => kind === "flowbits")) return 1;
  return changes.length > 0 ? 2 : 3;
}
