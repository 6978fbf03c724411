// Parsed rules, numbered so that threads and machines can speak of them, and the table that they compile to.
import { deserialize, serialize } from "node:v8";
import { applyRevision, type Revision } from "../detect/image/revision.js";
import { RuleTable, type TableCopy } from "../detect/image/rule-table.js";
import { getOrMake } from "../detect/memo.js";
import type { Probing } from "../detect/program/probe.js";
import type { Dialect } from "../rules/dialect.js";
import type { LoadedRules } from "../rules/load.js";
import type { Rule } from "../rules/rule.js";
import { type AlertRule, describeRule } from "./alert.js";

export type Reporting = Partial<Pick<Rulebook, "probing" | "keepsDetailsWhole">>;

type Contents = Pick<LoadedRules, "dialect" | "rules" | "homeNet"> & Reporting;

/** A rulebook on its way to another thread. Not for storage. */
export interface PackedRulebook extends Omit<Contents, "rules"> {
  readonly table: TableCopy;
  readonly rules: Uint8Array | undefined;
}

export class Rulebook {
  readonly dialect: Dialect;
  /** Empty in a thread that only has to run the table. */
  readonly rules: readonly Rule[];
  /** What its shards gather besides alerts. */
  readonly probing: Probing | undefined;
  /** For a caller that gets alerts as objects, which share their details however long those are. */
  readonly keepsDetailsWhole: boolean;
  readonly homeNet: LoadedRules["homeNet"];
  readonly #descriptions = new Map<number, AlertRule>();
  #table: RuleTable | undefined;
  #copy: TableCopy | undefined;

  /** A rule's number is its place in `rules`. A sid would not do, since one of the user's rules can become two. */
  constructor({ dialect, rules, homeNet, probing, keepsDetailsWhole = false }: Contents) {
    this.dialect = dialect;
    this.rules = rules;
    this.homeNet = homeNet;
    this.probing = probing;
    this.keepsDetailsWhole = keepsDetailsWhole;
  }

  static unpack({ table, rules, ...settings }: PackedRulebook): Rulebook {
    const rulebook = new Rulebook({ ...settings, rules: rules ? deserialize(rules) : [] });
    rulebook.#table = RuleTable.restore(table);
    return rulebook;
  }

  /** The rules themselves go along only where they are needed: to probe them, or if they are to be revised. */
  pack(isRevisable = false): PackedRulebook {
    const { dialect, homeNet, probing, keepsDetailsWhole } = this;
    const rules = isRevisable || probing ? serialize(this.rules) : undefined;
    return { dialect, homeNet, probing, keepsDetailsWhole, rules, table: this.prepareForThreads() };
  }

  /** Only an unused table can be copied. Calling this before the first scan spares compiling the rules twice. */
  prepareForThreads(): TableCopy {
    this.#copy ??= (this.#table ? RuleTable.compile(this.dialect, this.rules) : this.table).copy();
    return this.#copy;
  }

  /** Compiled at first use, so that checking rules and merging shards do without it. */
  get table(): RuleTable {
    this.#table ??= RuleTable.compile(this.dialect, this.rules);
    return this.#table;
  }

  /** The next rulebook, which takes over this one's table. What it has no use for is freed once no scan has. */
  revised(revision: Revision): Rulebook {
    const next = new Rulebook({ ...this, rules: applyRevision(this.rules, revision) });
    next.#table = this.table.revised(next.rules, revision.places);
    this.table.release();
    this.#table = undefined;
    return next;
  }

  /** The same object for every alert of the rule with this number. */
  describe(number: number): AlertRule {
    return getOrMake(this.#descriptions, number, () => describeRule(this.rules[number]));
  }
}
