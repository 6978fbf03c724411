// Gathers the alerts of a scan, and writes them as one HTML file that needs nothing else.
import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { getOrMake } from "../../detect/memo.js";
import type { Alert } from "../../scan/index.js";
import { protocolName } from "../fields.js";
import { wiresharkFilter } from "../wireshark.js";
import {
  type Account,
  BLOCK_ALERTS,
  type Column,
  NO_PORT,
  NUMBER_COLUMNS,
  type Overview,
  type Particulars,
  type ReportRule,
  TEXT_COLUMNS,
} from "./data.js";
import { factsOf, subjectOf } from "./facts.js";
import { SCRIPT, STYLE } from "./page.generated.js";

/** A browser holds the whole table in memory. Past this, alerts are only counted, but for the first of each rule. */
const MOST_LISTED = 500_000;

const pack = (value: unknown): string => gzipSync(JSON.stringify(value)).toString("base64");
const hashOf = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

export class Report {
  readonly #rules = new Map<string, { index: number; rule: ReportRule }>();
  readonly #texts = new Map<string, number>();
  readonly #columns = Object.fromEntries(
    [...TEXT_COLUMNS, ...NUMBER_COLUMNS].map((name): [Column, number[]] => [name, []]),
  ) as Overview["columns"];
  readonly #blocks: string[] = [];
  #unpacked: Particulars[] = [];
  readonly #mostListed: number;

  constructor(mostListed = MOST_LISTED) {
    this.#mostListed = mostListed;
  }

  add(alert: Alert, capture: string): void {
    const id = `${alert.rule.gid}:${alert.rule.sid}`;
    const { index, rule } = getOrMake(this.#rules, id, () => ({
      index: this.#rules.size,
      rule: { ...alert.rule, alerts: 0 },
    }));
    if (rule.alerts++ > 0 && this.#columns.rule.length >= this.#mostListed) return;

    const intern = (text: string): number => getOrMake(this.#texts, text, () => this.#texts.size);
    const row: Record<Column, number> = {
      rule: index,
      seconds: alert.seconds,
      microseconds: Math.floor(alert.nanoseconds / 1000),
      packet: alert.packet,
      sourcePort: alert.sourcePort ?? NO_PORT,
      destinationPort: alert.destinationPort ?? NO_PORT,
      capture: intern(capture),
      protocol: intern(protocolName(alert)),
      service: intern(alert.flow?.service ?? ""),
      source: intern(alert.source),
      destination: intern(alert.destination),
      subject: intern(subjectOf(alert.details)),
    };
    for (const name of Object.keys(row) as Column[]) this.#columns[name].push(row[name]);

    this.#unpacked.push({
      filter: wiresharkFilter(alert),
      facts: factsOf(alert.details),
      evidence: alert.evidence ?? [],
    });
    if (this.#unpacked.length === BLOCK_ALERTS) this.#blocks.push(pack(this.#unpacked.splice(0)));
  }

  /** The file, in pieces. Its policy lets the page run its own script and style, and load nothing. */
  *html(account: Account): Generator<string> {
    const rules = [...this.#rules.values()].map(({ rule }) => rule);
    const overview: Overview = { ...account, rules, texts: [...this.#texts.keys()], columns: this.#columns };
    yield `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${hashOf(SCRIPT)}; style-src ${hashOf(STYLE)}">
<title>fyke scan report</title>
<style>${STYLE}</style>
</head>
<body>
<noscript>This report needs JavaScript. It makes no use of the network.</noscript>
<script type="text/plain" id="overview">${pack(overview)}</script>
`;
    for (const [index, block] of [...this.#blocks, pack(this.#unpacked)].entries()) {
      yield `<script type="text/plain" id="block-${index}">${block}</script>\n`;
    }
    yield `<script>${SCRIPT}</script>\n</body>\n</html>\n`;
  }
}
