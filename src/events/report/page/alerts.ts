// The listed alerts, and which of them the reader has chosen, in which order. An alert is its index in the columns.
import { NO_PORT, type Overview, type ReportRule, TEXT_COLUMNS, type TextColumn } from "../data.js";

export interface Filter {
  words: string[];
  /** An index into `LEVELS`. */
  level?: number;
  rule?: number;
  capture?: number;
  source?: number;
  destination?: number;
  /** Bars of the timeline, as `barOf` numbers them. */
  period?: { step: number; first: number; last: number };
}

export type SortKey = "time" | "priority" | "rule" | "source" | "destination" | "protocol";

export const LEVELS = ["Priority 1", "Priority 2", "Priority 3", "Other"];
export const levelOf = ({ priority }: ReportRule): number => (priority >= 1 && priority <= 3 ? priority - 1 : 3);
export const idOf = ({ gid, sid, rev }: ReportRule): string => `${gid}:${sid}:${rev}`;
export const messageOf = ({ message }: { message: string }): string => message || "no msg in rule";

/** A damaged capture's time is held to the years that fit. */
const LAST_SECOND = 253_402_300_799;
export const timeText = (seconds: number): string =>
  new Date(Math.round(seconds * 1000)).toISOString().replace("T", " ").slice(0, -1);

/** Counts bars of `step` seconds from 1970. Half a microsecond keeps a time on an edge from being rounded out. */
export const barOf = (seconds: number, step: number): number => Math.floor((seconds + 5e-7) / step);

export class Alerts {
  readonly count: number;
  readonly times: Float64Array;
  readonly levels: Uint8Array;
  filter: Filter = { words: [] };
  sort: { key: SortKey; descending: boolean } = { key: "time", descending: false };
  /** Those that pass the filter, sorted. */
  chosen: Uint32Array = new Uint32Array();
  readonly #orders = new Map<SortKey, Uint32Array>();
  readonly #listeners: (() => void)[] = [];
  readonly #searchable: { texts: string[]; rules: string[] };

  constructor(readonly data: Overview) {
    const { rule, seconds, microseconds } = data.columns;
    this.count = rule.length;
    this.times = Float64Array.from(
      seconds,
      (whole, at) => Math.min(Math.max(whole, 0), LAST_SECOND) + microseconds[at] / 1e6,
    );
    this.levels = Uint8Array.from(rule, (index) => levelOf(data.rules[index]));
    this.#searchable = {
      texts: data.texts.map((text) => text.toLowerCase()),
      rules: data.rules.map((one) => `${idOf(one)} ${one.message} ${one.category ?? ""}`.toLowerCase()),
    };
  }

  ruleOf(alert: number): ReportRule {
    return this.data.rules[this.data.columns.rule[alert]];
  }

  text(column: TextColumn, alert: number): string {
    return this.data.texts[this.data.columns[column][alert]];
  }

  endpoint(side: "source" | "destination", alert: number): string {
    const [host, port] = [this.text(side, alert), this.data.columns[`${side}Port`][alert]];
    if (port === NO_PORT) return host;
    return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
  }

  /** To the microsecond. */
  time(alert: number): string {
    const fraction = String(this.data.columns.microseconds[alert]).padStart(6, "0");
    return timeText(Math.floor(this.times[alert])).slice(0, -3) + fraction;
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  choose(change: Partial<Filter>, sort = this.sort): void {
    this.filter = { ...this.filter, ...change };
    this.sort = sort;
    this.chosen = this.#tests().reduce((left, test) => left.filter(test), this.#orderBy(sort.key));
    if (sort.descending) this.chosen = this.chosen.toReversed();
    for (const listener of this.#listeners) listener();
  }

  #tests(): ((alert: number) => boolean)[] {
    const { filter, times, levels } = this;
    const { level, period } = filter;
    const tests = filter.words.map((word) => this.#search(word));
    for (const name of ["rule", "capture", "source", "destination"] as const) {
      const [column, wanted] = [this.data.columns[name], filter[name]];
      if (wanted !== undefined) tests.push((alert) => column[alert] === wanted);
    }
    if (level !== undefined) tests.push((alert) => levels[alert] === level);
    if (period) {
      tests.push((alert) => {
        const bar = barOf(times[alert], period.step);
        return period.first <= bar && bar <= period.last;
      });
    }
    return tests;
  }

  /** Each distinct text is searched once, however many alerts have it. A word that starts with "-" must be absent. */
  #search(word: string): (alert: number) => boolean {
    const isExcluded = word.length > 1 && word.startsWith("-");
    const wanted = word.slice(isExcluded ? 1 : 0).toLowerCase();
    const inTexts = this.#searchable.texts.map((text) => text.includes(wanted));
    const inRules = this.#searchable.rules.map((text) => text.includes(wanted));
    const { columns } = this.data;
    const textColumns = TEXT_COLUMNS.map((name) => columns[name]);
    const port = /^\d+$/.test(wanted) ? Number(wanted) : undefined;
    const mayBeEndpoint = /:\d+$/.test(wanted);
    const has = (alert: number): boolean =>
      inRules[columns.rule[alert]] ||
      textColumns.some((column) => inTexts[column[alert]]) ||
      columns.sourcePort[alert] === port ||
      columns.destinationPort[alert] === port ||
      (mayBeEndpoint &&
        (this.endpoint("source", alert).endsWith(wanted) || this.endpoint("destination", alert).endsWith(wanted)));
    return (alert) => has(alert) !== isExcluded;
  }

  #orderBy(key: SortKey): Uint32Array {
    const known = this.#orders.get(key);
    if (known) return known;
    const [ranks, { times }] = [this.#ranks(key), this];
    const order = Uint32Array.from(times.keys()).sort((a, b) => ranks[a] - ranks[b] || times[a] - times[b] || a - b);
    this.#orders.set(key, order);
    return order;
  }

  #ranks(key: SortKey): ArrayLike<number> {
    const { columns, rules, texts } = this.data;
    if (key === "time") return this.times;
    if (key === "priority") return columns.rule.map((rule) => rules[rule].priority || Number.MAX_SAFE_INTEGER);
    const textOf = (index: number): string => (key === "rule" ? rules[index].message : texts[index]);
    const { compare } = new Intl.Collator("en", { numeric: true });
    const sorted = [...new Set(columns[key])].sort((a, b) => compare(textOf(a), textOf(b)));
    const ranks = new Map(sorted.map((index, rank) => [index, rank]));
    return columns[key].map((index) => ranks.get(index) ?? 0);
  }
}
