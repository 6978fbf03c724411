// What an alert opens to: its rule, its message, a filter for its flow, and the bytes that matched.
import { grouped } from "../../text.js";
import { BLOCK_ALERTS, type Particulars } from "../data.js";
import type { Alerts } from "./alerts.js";
import { box, button, element, fill, span, unpack } from "./dom.js";
import { bufferView } from "./hex.js";

/** It is filled once its block is unpacked. */
export function particulars(alerts: Alerts, alert: number): HTMLElement {
  const panel = box("particulars");
  unpack<Particulars[]>(`block-${Math.floor(alert / BLOCK_ALERTS)}`).then(
    (block) => fill(panel, ...halves(alerts, alert, block[alert % BLOCK_ALERTS])),
    (error) => fill(panel, `This part of the report is damaged: ${error}`),
  );
  return panel;
}

const heading = (text: string, note = ""): HTMLElement => element("h3", {}, text, " ", span("note", note));

function halves(alerts: Alerts, alert: number, { filter, facts, evidence }: Particulars): HTMLElement[] {
  const { text, file, line, category, action } = alerts.ruleOf(alert);
  const all: Particulars["facts"] = [
    ["Packet", `${grouped(alerts.data.columns.packet[alert])} of ${alerts.text("capture", alert)}`],
    ["Class", category ?? ""],
    ["Action", action === "alert" ? "" : action],
    ...facts,
  ];
  const terms = all.flatMap(([name, value]) => (value ? [element("dt", {}, name), element("dd", {}, value)] : []));
  const lines = text.split(/\r?\n/).map((one) => box("line", one.replaceAll("\t", "    ")));
  const isMarked = evidence.some(({ marks }) => marks.length > 0);
  return [
    box(
      "half",
      heading("Rule", `${file}:${line}`),
      element("div", { class: "code block rule-text" }, ...lines),
      heading("Wireshark filter"),
      copyable(filter),
      element("dl", {}, ...terms),
    ),
    box(
      "half",
      !isMarked && element("p", { class: "note" }, "No particular bytes made this rule match."),
      ...evidence.map(bufferView),
    ),
  ];
}

function copyable(text: string): HTMLElement {
  const code = element("code", { class: "code" }, text);
  const copy = async (): Promise<void> => {
    // Where the page may not write to the clipboard, the selection is left for the reader to copy.
    getSelection()?.selectAllChildren(code);
    const copied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    fill(control, copied ? "Copied" : "Selected");
  };
  const control = button({ "aria-live": "polite" }, copy, "Copy");
  return box("block copyable", code, control);
}
