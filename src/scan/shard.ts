// One share of a capture's flows. Every shard is given all the capture's bytes, and needs nothing from the others.
import { type CaptureSummary, type Limits, type Share, WHOLE } from "../capture/index.js";
import type { Revision } from "../detect/image/revision.js";
import { Probe, type RuleCost } from "../detect/program/probe.js";
import { Abridger } from "./abridge.js";
import { type AlertTraffic, describeTraffic } from "./alert.js";
import { Pipeline } from "./pipeline.js";
import { type FileRange, readRange } from "./plain-file.js";
import type { Rulebook } from "./rulebook.js";

/** A match, which becomes an alert unless what counts across flows holds it back. */
export interface Candidate {
  /** With the id of its flow, its place among the candidates of all shards. */
  step: number;
  /** Its number in the rulebook. */
  rule: number;
  /** What the alert says of the traffic, under the key that NATS format 1 gives it. */
  sighting: AlertTraffic;
}

/**
 * Most rules hold only for traffic to or from `$HOME_NET`. If it names the wrong network they find nothing, and a scan
 * that should be full of alerts looks clean.
 */
export interface HomeNetFinding {
  /** The value of `$HOME_NET`, if rules depend on it and no flow has touched it. */
  untouchedHomeNet?: string;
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

/**
 * Shards agree on their steps as long as they get the same calls between the same bytes, however those are chunked.
 * A shard holds memory until it is ended or closed.
 */
export class Shard {
  /** The capture has proved damaged, and further bytes are ignored. */
  isStopped = false;
  readonly #losses: Record<string, number> = {};
  readonly #probe: Probe | undefined;
  readonly #abridger: Abridger | undefined;
  #open: Pipeline | undefined;
  #rulebook: Rulebook;
  /** Of the latest match. */
  #traffic: AlertTraffic | undefined = undefined;
  #candidates: Candidate[] = [];

  constructor(rulebook: Rulebook, share: Share = WHOLE, limits?: Partial<Limits>) {
    this.#rulebook = rulebook;
    const countLoss = (reason: string): void => {
      this.#losses[reason] = (this.#losses[reason] ?? 0) + 1;
    };
    const report = (rule: number, traffic: number, isFirst: boolean): void => this.#add(rule, traffic, isFirst);
    this.#probe = rulebook.probing && new Probe(rulebook.probing, rulebook.rules);
    this.#abridger = rulebook.keepsDetailsWhole ? undefined : new Abridger(countLoss);
    this.#open = new Pipeline(rulebook.table, { shard: share, limits, countLoss, report, observer: this.#probe });
    if (rulebook.homeNet) this.#open.detector.watchNetwork(rulebook.homeNet.addresses);
  }

  /** The one by which its candidates are numbered. */
  get rulebook(): Rulebook {
    return this.#rulebook;
  }

  get #pipeline(): Pipeline {
    if (!this.#open) throw new Error("the shard has ended");
    return this.#open;
  }

  /** Puts changed rules in force. Flows and their bits carry on. */
  revise(revision: Revision): Batch {
    this.#rulebook = this.#rulebook.revised(revision);
    this.#pipeline.detector.use(this.#rulebook.table);
    return this.#batch();
  }

  /** Takes the next bytes of a pcap or pcapng file. Throws `CaptureError` if it is neither. */
  write(chunk: Uint8Array): Batch {
    this.isStopped = !this.#pipeline.feed.write(chunk);
    return this.#batch();
  }

  /** As `write`. It stops before the range's `end` where the file ends, or proves damaged. */
  read(range: FileRange): { batch: Batch; end: number } {
    const end = readRange(this.#pipeline.feed, range);
    return { batch: this.#batch(), end };
  }

  /** For live traffic, every so many `seconds`: inspects what waits in flows that have gone quiet. */
  tick(seconds: number): Batch {
    this.#pipeline.feed.tick(seconds);
    return { ...this.#batch(), totals: this.soFar() };
  }

  /** `cutShort` is why the bytes stopped early, if they did. */
  end(cutShort?: string): Batch {
    try {
      const totals = this.#totalsWith(this.#pipeline.feed.end(cutShort));
      return { ...this.#batch(), totals };
    } finally {
      this.close();
    }
  }

  /** For a shard that is given up. */
  close(): void {
    this.#open?.close();
    this.#open = undefined;
  }

  soFar(): Totals {
    return this.#totalsWith({ ...this.#pipeline.feed.totals(), warnings: [] });
  }

  #totalsWith(totals: CaptureSummary): Totals {
    const profile = this.#probe?.costs();
    const homeNet = this.#pipeline.detector.isNetworkUntouched && { untouchedHomeNet: this.#rulebook.homeNet?.text };
    return { ...totals, ...homeNet, skipped: { ...totals.skipped, ...this.#losses }, ...(profile && { profile }) };
  }

  /** One message can match hundreds of rules, whose candidates share what is said of it. */
  #add(rule: number, address: number, isFirst: boolean): void {
    const { feed } = this.#pipeline;
    const traffic = feed.trafficAt(address);
    if (isFirst || this.#probe || !this.#traffic) this.#traffic = describeTraffic(traffic, !this.#abridger);
    if (this.#abridger && traffic.message) this.#traffic = this.#abridger.next(traffic.message, this.#traffic);
    const evidence = this.#probe?.evidenceFor(rule);
    if (evidence) this.#traffic.evidence = evidence;
    this.#candidates.push({ step: feed.step, rule, sighting: this.#traffic });
  }

  #batch(): Batch {
    const { detector, feed } = this.#pipeline;
    const candidates = this.#candidates;
    this.#candidates = [];
    detector.evaluator.betweenBatches();
    return { candidates, step: feed.step };
  }
}
