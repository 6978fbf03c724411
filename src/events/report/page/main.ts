// The report's script: unpacks the overview and lays out the page.
import { counted, grouped } from "../../text.js";
import type { Overview } from "../data.js";
import { captures, notices, profile, skipped, totals } from "./account.js";
import { Alerts, timeText } from "./alerts.js";
import { box, button, type Child, element, fill, span, unpack } from "./dom.js";
import { ranking } from "./rankings.js";
import { AlertTable } from "./table.js";
import { Timeline } from "./timeline.js";

/** Follows the system until it is pressed. */
function themeSwitch(onChange: () => void): HTMLElement {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const { classList } = document.documentElement;
  const setDark = (isDark: boolean): void => {
    classList.toggle("dark", isDark);
    fill(control, isDark ? "Light" : "Dark");
    onChange();
  };
  const control = button({ class: "theme", title: "Switch the theme" }, () => setDark(!classList.contains("dark")));
  system.addEventListener("change", () => setDark(system.matches));
  setDark(system.matches);
  return control;
}

function subtitle({ data, times }: Alerts): string {
  const files = data.captures.length === 1 ? data.captures[0].file : counted(data.captures.length, "capture");
  const rules = counted(data.rulesLoaded, data.dialect === "suricata" ? "Suricata rule" : "Snort rule");
  if (times.length === 0) return `${files} · ${rules}`;
  const [first, last] = [Math.min, Math.max].map((pick) => timeText(times.reduce((a, b) => pick(a, b))).slice(0, 19));
  const end = last.slice(0, 10) === first.slice(0, 10) ? last.slice(11) : last;
  return `${files} · ${rules} · alerts from ${first} to ${end} UTC`;
}

function findings(alerts: Alerts, timeline: Timeline): Child[] {
  const { count, data } = alerts;
  const cut = `Only ${grouped(count)} of the ${grouped(data.alerts)} alerts are listed and charted: the earliest of the scan, and the first of each rule. The scan printed them all.`;
  return [
    count < data.alerts && element("p", { class: "card notice" }, cut),
    timeline.element,
    box(
      "rankings",
      ranking(alerts, "rule", "Top rules"),
      ranking(alerts, "source", "Top sources"),
      ranking(alerts, "destination", "Top destinations"),
    ),
    new AlertTable(alerts).element,
  ];
}

function show(data: Overview): void {
  const alerts = new Alerts(data);
  const timeline = alerts.count > 0 ? new Timeline(alerts) : undefined;
  const title = box("title", element("h1", {}, span("brand", "fyke"), " Scan report"), span("note", subtitle(alerts)));
  const main = element(
    "main",
    {},
    ...notices(data),
    totals(alerts),
    ...(timeline ? findings(alerts, timeline) : [element("p", { class: "card notice" }, "No rule raised an alert.")]),
    profile(data),
    box("pair", skipped(data), captures(data)),
  );
  document.body.append(
    element(
      "header",
      {},
      title,
      themeSwitch(() => timeline?.draw()),
    ),
    main,
    element(
      "footer",
      { class: "note" },
      `Made by fyke ${data.version}. The chart is drawn by uPlot, under the MIT licence.`,
    ),
  );
  alerts.choose({});
}

unpack<Overview>("overview")
  .then(show)
  .catch((error) =>
    document.body.append(element("p", { class: "card notice" }, `This report cannot be shown: ${error}`)),
  );
