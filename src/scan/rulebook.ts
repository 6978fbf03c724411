// Parsed rules, numbered so that threads and machines can speak of them.
import { Deserializer, Serializer } from "node:v8";
import { RuleIndex } from "../detect/image/groups.js";
import { applyRevision, type Revision } from "../detect/image/revision.js";
import { reindex, type TwoTiers } from "../detect/image/two-tiers.js";
import type { Probing } from "../detect/program/probe.js";
import type { Dialect } from "../rules/dialect.js";
import type { LoadedRules } from "../rules/load.js";
import type { Rule } from "../rules/rule.js";
import { type AlertRule, describeRule } from "./alert.js";

export type Reporting = Partial<Pick<Rulebook, "probing" | "keepsDetailsWhole">>;

export class Rulebook {
  readonly dialect: Dialect;
  readonly rules: readonly Rule[];
  /** What its shards gather besides alerts. */
  readonly probing: Probing | undefined;
  /** For a caller that gets alerts as objects, which share their details however long those are. */
  readonly keepsDetailsWhole: boolean;
  readonly homeNet: LoadedRules["homeNet"];
  /** By number. */
  readonly #descriptions: (AlertRule | undefined)[];
  #index?: RuleIndex | TwoTiers;
  #numbers?: Map<Rule, number>;

  /** The same files and options give the same numbers everywhere. */
  constructor({
    dialect,
    rules,
    homeNet,
    probing,
    keepsDetailsWhole = false,
  }: Pick<LoadedRules, "dialect" | "rules" | "homeNet"> & Reporting) {
    this.dialect = dialect;
    this.rules = rules;
    this.homeNet = homeNet;
    this.probing = probing;
    this.keepsDetailsWhole = keepsDetailsWhole;
    this.#descriptions = new Array(rules.length).fill(undefined);
  }

  static unpack(bytes: Uint8Array): Rulebook {
    const deserializer = new Deserializer(bytes);
    deserializer.readHeader();
    return new Rulebook(deserializer.readValue());
  }

  /** For another thread, which unpacks the rules in a tenth of the time that it would take to parse them. Not for storage. */
  pack(): Uint8Array {
    const serializer = new Serializer();
    serializer.writeHeader();
    serializer.writeValue({ ...this });
    return serializer.releaseBuffer();
  }

  /** Built at first use, so that checking rules and merging shards do without it. */
  get index(): RuleIndex | TwoTiers {
    this.#index ??= new RuleIndex(this.rules);
    return this.#index;
  }

  /** The next rulebook, which takes over this one's tables. */
  revised(revision: Revision): Rulebook {
    const next = new Rulebook({ ...this, rules: applyRevision(this.rules, revision) });
    next.#index = reindex(this.index, next.rules, revision.places);
    return next;
  }

  /** The rule's place in `rules`. A sid would not do, since one of the user's rules can become two. */
  numberOf(rule: Rule): number {
    this.#numbers ??= new Map(this.rules.map((one, number) => [one, number]));
    return this.#numbers.get(rule) as number;
  }

  /** The same object for every alert of the rule with this number. */
  describe(number: number): AlertRule {
    this.#descriptions[number] ??= describeRule(this.rules[number]);
    return this.#descriptions[number];
  }
}
