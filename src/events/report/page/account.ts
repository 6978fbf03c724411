// The parts of the page that no filter changes: totals, what was skipped, the captures and the profile.
import type { RuleNote } from "../../../scan/index.js";
import { byteSize, counted, grouped } from "../../text.js";
import type { Overview } from "../data.js";
import { type Alerts, levelOf, messageOf } from "./alerts.js";
import { box, type Child, card, element, plainTable, span } from "./dom.js";

const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);

export function totals({ data }: Alerts): HTMLElement {
  const total = (figure: "packets" | "bytes"): number => sum(data.captures.map((capture) => capture[figure]));
  const grave = sum(data.rules.filter((rule) => levelOf(rule) === 0).map(({ alerts }) => alerts));
  const hosts = new Set(data.columns.source.concat(data.columns.destination)).size;
  const troubles =
    Object.keys(data.skipped).length + troubledCaptures(data).length + Number(data.cutShort !== undefined);
  const tile = (name: string, figure: number, note: Child): HTMLElement =>
    box("card tile", span("note", name), element("strong", {}, grouped(figure)), span("note", note));
  return box(
    "tiles",
    tile("Alerts", data.alerts, `${grouped(grave)} of priority 1`),
    tile("Rules that fired", data.rules.length, `of ${grouped(data.rulesLoaded)} loaded`),
    tile("Hosts in alerts", hosts, `${counted(data.flows, "flow")} scanned`),
    tile("Packets", total("packets"), `${byteSize(total("bytes"))} in ${counted(data.captures.length, "capture")}`),
    tile(
      "Reasons for skipping",
      troubles,
      troubles > 0 ? element("a", { href: "#skipped" }, "see what was skipped") : "all was inspected",
    ),
  );
}

/** What the reader must know before trusting the rest. */
export const notices = ({ cutShort, ruleNotices, warnings }: Overview): Child[] => [
  cutShort && element("p", { class: "card notice" }, `The scan was cut short: ${cutShort.reason}.`),
  ...[...ruleNotices, ...warnings].map(({ reason }) => element("p", { class: "card notice" }, `Warning: ${reason}.`)),
];

const troubledCaptures = ({ captures, failed, passedOver, cutShort }: Overview): string[][] => [
  ...(cutShort?.unscanned ?? []).map((file) => [file, "not scanned: the scan was cut short"]),
  ...[...failed, ...passedOver].map(({ file, reason }) => [file, `not scanned: ${reason}`]),
  ...captures.flatMap(({ file, warnings }) => warnings.map((warning) => [file, warning])),
];

/** Its table is made when it is first opened, since it may be long. */
function disclosure(title: string, table: () => HTMLElement): HTMLElement {
  const details = element("details", {}, element("summary", {}, title));
  details.addEventListener("toggle", () => details.append(table()), { once: true });
  return details;
}

function notes(title: string, list: readonly RuleNote[]): Child {
  const rows = (): string[][] => list.map(({ file, line, sid, reason }) => [`${file}:${line}`, `${sid ?? ""}`, reason]);
  return (
    list.length > 0 &&
    disclosure(`${title} (${grouped(list.length)})`, () => plainTable(["Place", "sid", "Reason"], rows()))
  );
}

export function skipped(data: Overview): HTMLElement {
  const reasons = Object.entries(data.skipped).sort(([, a], [, b]) => b - a);
  const captures = troubledCaptures(data);
  const isClean = reasons.length + captures.length === 0 && !data.cutShort;
  return card(
    "skipped",
    "Skipped",
    span(
      "note",
      isClean
        ? "Nothing: every rule loaded, and all traffic was inspected"
        : "An alert may be missing for any of these",
    ),
    reasons.length > 0 &&
      plainTable(
        ["Reason", "Count"],
        reasons.map(([reason, count]) => [reason, grouped(count)]),
        ["Count"],
      ),
    captures.length > 0 && plainTable(["Capture", "Trouble"], captures),
    notes("Rules that did not load", data.skippedRules),
    notes("Warnings about rules", data.ruleWarnings),
  );
}

export function captures(data: Overview): HTMLElement {
  const figures = ["Packets", "Bytes", "Flows", "Alerts"];
  const rows = data.captures
    .toSorted((a, b) => b.alerts - a.alerts)
    .map(({ file, packets, bytes, flows, alerts }) => [
      file,
      grouped(packets),
      byteSize(bytes),
      flows === undefined ? "" : grouped(flows),
      grouped(alerts),
    ]);
  return card("captures", "Captures", undefined, plainTable(["File", ...figures], rows, figures));
}

const COSTS_SHOWN = 100;

export function profile({ profile }: Overview): Child {
  if (!profile) return undefined;
  const figures = ["ms", "Woken", "In vain"];
  const rows = profile
    .slice(0, COSTS_SHOWN)
    .map((cost) => [
      `${cost.sid} ${messageOf(cost)}`,
      span("code", cost.literal ?? "none"),
      cost.milliseconds.toFixed(2),
      grouped(cost.evaluations),
      grouped(cost.evaluations - cost.matches),
    ]);
  const extent = span("note", `${rows.length} of the ${counted(profile.length, "rule")} that were woken`);
  return card("profile", "Costliest rules", extent, plainTable(["Rule", "Literal", ...figures], rows, figures));
}
