// Sorts rules into groups by transport, service, direction, view and server port. A group is built when its first
// traffic comes, so a large rule set costs only as much as the traffic makes use of.

import type { Packet, Pdu } from "../capture/index.js";
import { Workspace } from "../engine/workspace.js";
import type { Rule } from "../rules/rule.js";
import { transportOf } from "./alert.js";
import { CompiledRule } from "./compiled-rule.js";
import { type FastPattern, FastPatternChooser } from "./fast-pattern.js";
import { getOrMake } from "./memo.js";
import { type Member, RuleGroup } from "./prefilter.js";
import {
  fitsServerPort,
  fitsSituation,
  heedsPorts,
  type Scope,
  type Situation,
  scopeOf,
  VIEWS,
  type View,
} from "./scope.js";

class Entry implements Member {
  readonly scope: Scope;
  #compiled?: CompiledRule;
  #fastPattern?: { chosen: FastPattern | undefined };

  constructor(
    readonly order: number,
    readonly rule: Rule,
    private readonly chooser: FastPatternChooser,
    private readonly workspace: Workspace,
  ) {
    this.scope = scopeOf(rule);
  }

  get compiled(): CompiledRule {
    this.#compiled ??= new CompiledRule(this.rule, this.scope, this.workspace);
    return this.#compiled;
  }

  get fastPattern(): FastPattern | undefined {
    this.#fastPattern ??= { chosen: this.chooser.choose(this.rule) };
    return this.#fastPattern.chosen;
  }
}

/** The rules of one situation, and their groups by the class of the server's port. */
interface Lane {
  entries: Entry[];
  groups: (RuleGroup | undefined)[];
}

const TRANSPORTS = ["tcp", "udp", "icmp", "none"] as const;

export class RuleIndex {
  readonly #workspace = new Workspace();
  readonly #entries: Entry[];
  readonly #portClasses: Uint16Array;
  readonly #lanes = new Map<string | undefined, (Lane | undefined)[]>();
  /** Many situations come to the same rules, and share one group. */
  readonly #groups = new Map<string, RuleGroup>();

  constructor(rules: readonly Rule[]) {
    const chooser = new FastPatternChooser(rules);
    const ordered = rules.toSorted((a, b) => stageOf(a) - stageOf(b));
    this.#entries = ordered.map((rule, order) => new Entry(order, rule, chooser, this.#workspace));
    this.#portClasses = classifyPorts(rules);
  }

  groupFor(traffic: Packet | Pdu, view: View): RuleGroup {
    const { service, toServer } = traffic;
    const lane = this.#laneFor(transportOf(traffic), service, toServer, view);
    const port = toServer ? traffic.destinationPort : traffic.sourcePort;
    const portClass = this.#portClasses[port];
    lane.groups[portClass] ??= this.#groupOf(lane, service, toServer, port);
    return lane.groups[portClass];
  }

  #laneFor(transport: Packet["transport"], service: string | undefined, toServer: boolean, view: View): Lane {
    let lanes = this.#lanes.get(service);
    if (!lanes) {
      lanes = Array.from({ length: VIEWS.length * TRANSPORTS.length * 2 });
      this.#lanes.set(service, lanes);
    }
    const slot = (VIEWS.indexOf(view) * TRANSPORTS.length + TRANSPORTS.indexOf(transport)) * 2 + (toServer ? 1 : 0);
    lanes[slot] ??= this.#newLane({ transport, service, toServer, view });
    return lanes[slot];
  }

  #newLane(situation: Situation): Lane {
    return {
      entries: this.#entries.filter(({ rule, scope }) => fitsSituation(rule, scope, situation)),
      groups: new Array(this.#portClasses[65535] + 1).fill(undefined),
    };
  }

  #groupOf({ entries }: Lane, service: string | undefined, toServer: boolean, port: number): RuleGroup {
    const members = entries.filter(
      ({ rule, scope }) => !heedsPorts(rule, scope, service) || fitsServerPort(rule, toServer, port),
    );
    const key = members.map(({ order }) => order).join();
    return getOrMake(this.#groups, key, () => new RuleGroup(members, this.#workspace));
  }
}

/** Pass rules go first, and a rule that sets a bit before one that tests it, so that both can match one packet. */
function stageOf({ action, tests, changes }: Rule): number {
  if (action === "pass") return 0;
  if (!tests.some(({ kind }) => kind === "flowbits")) return 1;
  return changes.length > 0 ? 2 : 3;
}

/** Numbers the runs of ports that no rule tells apart. */
function classifyPorts(rules: readonly Rule[]): Uint16Array {
  const classes = new Uint16Array(65536 + 1);
  for (const { ports } of new Set(rules.flatMap(({ source, destination }) => [source, destination]))) {
    if (ports !== "any") for (const [low, high] of ports) classes[low] = classes[high + 1] = 1;
  }
  classes[0] = 0;
  for (let port = 1; port < 65536; port++) classes[port] += classes[port - 1];
  return classes;
}
