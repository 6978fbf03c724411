// Keeps, for each flow, how close it came to a rule, and the full story of the few that came closest.
import { wiresharkFilter } from "../events/wireshark.js";
import { describeTraffic } from "../scan/alert.js";
import { type Finding, scoreOf } from "./examiner.js";
import { VIEW_NAMES } from "./header.js";
import type { Inspected } from "./inspected.js";

/** A flow at the packet or PDU where it came closest. */
export interface CloseFlow {
  capture: string;
  packet: number;
  source: string;
  destination: string;
  seenAs: string;
  filter: string;
  /** The first condition that failed. Null where all held. */
  failed: string | null;
  conditions: { text: string; result: Finding["result"]; found?: string }[];
}

interface Best {
  score: number;
  failed: string | null;
  story?: CloseFlow;
}

const FLOWS_KEPT = 3;
/** A flow with less than this share of the leader's score is there by chance. */
const CLOSE_ENOUGH = 0.7;

/** A match is closer than any miss. */
const byCloseness = (a: Best, b: Best): number =>
  Number(b.failed === null) - Number(a.failed === null) || b.score - a.score;

const endpoint = (host: string, port?: number): string =>
  port === undefined ? host : `${host.includes(":") ? `[${host}]` : host}:${port}`;

export class Closest {
  /** How many flows failed first at each condition. Those under null matched. */
  readonly tally = new Map<string | null, number>();
  readonly #best = new WeakMap<object, Best>();
  #leaders: Best[] = [];

  get flows(): CloseFlow[] {
    const close = this.#leaders.filter(({ score }) => score >= CLOSE_ENOUGH * this.#leaders[0].score);
    return close.flatMap(({ story }) => story ?? []);
  }

  add(findings: readonly Finding[], capture: string, { traffic, view }: Inspected): void {
    const failed = findings.find(({ result }) => result === "fails")?.text ?? null;
    const best: Best = { score: scoreOf(findings), failed };
    // A packet of no flow stands for itself.
    const flow = traffic.flow ?? best;
    const earlier = this.#best.get(flow);
    if (earlier && byCloseness(earlier, best) <= 0) return;
    this.#best.set(flow, best);
    if (earlier) this.#count(earlier.failed, -1);
    this.#count(failed, 1);

    const others = this.#leaders.filter((leader) => leader !== earlier);
    this.#leaders = [...others, best].sort(byCloseness).slice(0, FLOWS_KEPT);
    if (!this.#leaders.includes(best)) return;
    const described = describeTraffic(traffic);
    best.story = {
      capture,
      packet: described.packet,
      source: endpoint(described.source, described.sourcePort),
      destination: endpoint(described.destination, described.destinationPort),
      seenAs: VIEW_NAMES[view],
      filter: wiresharkFilter(described),
      failed,
      conditions: findings.map(({ text, result, found }) => ({ text, result, found: found?.() })),
    };
  }

  #count(failed: string | null, change: number): void {
    const flows = (this.tally.get(failed) ?? 0) + change;
    if (flows === 0) this.tally.delete(failed);
    else this.tally.set(failed, flows);
  }
}
