// One share of a capture's flows. Every shard is given all the capture's bytes, and needs nothing from the others.
import {
  CaptureFeed,
  type CaptureSummary,
  type Flow,
  type Limits,
  type Packet,
  type Pdu,
  type Share,
  WHOLE,
} from "../capture/index.js";
import { openSpareHeap } from "../capture/spare-heap.js";
import type { Revision } from "../detect/image/revision.js";
import { DETECTORS, type Report } from "../detect/policy/snort.js";
import { Probe, type RuleCost } from "../detect/program/probe.js";
import { protocolsFor } from "../protocols/parsers.js";
import type { Demand } from "../protocols/policy.js";
import { POLICIES } from "../rules/dialects/index.js";
import type { Rule } from "../rules/rule.js";
import { Abridger } from "./abridge.js";
import { type Sighting, sightingOf } from "./alert.js";
import { type HomeNetFinding, HomeNetWatch } from "./home-net.js";
import type { Rulebook } from "./rulebook.js";

/** A match, which becomes an alert unless what counts across flows holds it back. */
export interface Candidate {
  /** With the id of its flow, its place among the candidates of all shards. */
  step: number;
  /** Its number in the rulebook. */
  rule: number;
  sighting: Sighting;
}

export type Totals = CaptureSummary & HomeNetFinding & { profile?: RuleCost[] };

/** What a shard has found since its last batch. Plain data, fit for JSON. */
export interface Batch {
  /** In order. */
  candidates: Candidate[];
  /** The shard has no more to say up to and including this step. */
  step: number;
  /** Only in the last batch, and in those of ticks. */
  totals?: Totals;
  /** The counts up to this step, where they may be needed of a shard that never ends. */
  soFar?: Totals;
}

/** Shards agree on their steps as long as they get the same calls between the same bytes, however those are chunked. */
export class Shard {
  /** The capture has proved damaged, and further bytes are ignored. */
  isStopped = false;
  readonly #detector: InstanceType<(typeof DETECTORS)[keyof typeof DETECTORS]>;
  readonly #heap = openSpareHeap();
  readonly #feed: CaptureFeed;
  readonly #losses: Record<string, number> = {};
  readonly #probe: Probe | undefined;
  readonly #abridger: Abridger | undefined;
  readonly #homeNet: HomeNetWatch | undefined;
  #rulebook: Rulebook;
  /** Of the latest match. */
  #sighting: Sighting | undefined = undefined;
  #candidates: Candidate[] = [];

  constructor(rulebook: Rulebook, share: Share = WHOLE, limits?: Partial<Limits>) {
    this.#rulebook = rulebook;
    const countLoss = (reason: string): void => {
      this.#losses[reason] = (this.#losses[reason] ?? 0) + 1;
    };
    const report: Report = (rule, traffic, isFirst) => this.#add(rule, traffic, isFirst);
    this.#probe = rulebook.probing && new Probe(rulebook.probing);
    this.#abridger = rulebook.keepsDetailsWhole ? undefined : new Abridger(countLoss);
    this.#detector = new DETECTORS[rulebook.dialect](rulebook.index, countLoss, report, this.#probe);
    this.#homeNet = rulebook.homeNet && new HomeNetWatch(rulebook.homeNet);
    const listener = Object.assign(this.#detector, { flowStart: (flow: Flow) => this.#homeNet?.see(flow) });
    const { parsing, capture: policy } = POLICIES[rulebook.dialect];
    const protocols = protocolsFor(parsing, this.#detector as Demand);
    this.#feed = new CaptureFeed(this.#heap, listener, { protocols, policy, shard: share, limits });
  }

  /** The one by which its candidates are numbered. */
  get rulebook(): Rulebook {
    return this.#rulebook;
  }

  /** Puts changed rules in force. Flows and their bits carry on. */
  revise(revision: Revision): Batch {
    this.#rulebook = this.#rulebook.revised(revision);
    this.#detector.rules = this.#rulebook.index;
    return this.#batch();
  }

  /** Takes the next bytes of a pcap or pcapng file. Throws `CaptureError` if it is neither. */
  write(chunk: Uint8Array): Batch {
    this.isStopped = !this.#feed.write(chunk);
    return this.#batch();
  }

  /** For live traffic, every so many `seconds`: inspects what waits in flows that have gone quiet. */
  tick(seconds: number): Batch {
    this.#feed.tick(seconds);
    return { ...this.#batch(), totals: this.soFar() };
  }

  /** `cutShort` is why the bytes stopped early, if they did. */
  end(cutShort?: string): Batch {
    const totals = this.#totalsWith(this.#feed.end(cutShort));
    const last = { ...this.#batch(), totals };
    this.#heap.close();
    return last;
  }

  soFar(): Totals {
    return this.#totalsWith({ ...this.#feed.totals(), warnings: [] });
  }

  #totalsWith(totals: CaptureSummary): Totals {
    const profile = this.#probe?.costsOf(this.#rulebook.index.entries);
    const skipped = { ...totals.skipped, ...this.#losses };
    return { ...totals, ...this.#homeNet?.finding, skipped, ...(profile && { profile }) };
  }

  /** One message can match hundreds of rules, whose candidates share its sighting. */
  #add(rule: Rule, traffic: Packet | Pdu, isFirst: boolean): void {
    if (isFirst || this.#probe || !this.#sighting) this.#sighting = sightingOf(traffic, !this.#abridger);
    if (this.#abridger && traffic.message) this.#sighting = this.#abridger.next(traffic.message, this.#sighting);
    const sighting = this.#sighting;
    const evidence = this.#probe?.evidenceFor(rule);
    if (evidence) sighting.evidence = evidence;
    this.#candidates.push({ step: this.#feed.step, rule: this.#rulebook.numberOf(rule), sighting });
  }

  #batch(): Batch {
    const candidates = this.#candidates;
    this.#candidates = [];
    return { candidates, step: this.#feed.step };
  }
}
