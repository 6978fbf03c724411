// The search field, the menus, and a chip for each choice that was made elsewhere on the page.
import { type Alerts, type Filter, LEVELS, messageOf, timeText } from "./alerts.js";
import { box, button, element, fill, span } from "./dom.js";

export function controls(alerts: Alerts): HTMLElement {
  const { columns, texts } = alerts.data;
  const search = element("input", {
    type: "search",
    "aria-label": "Search alerts",
    placeholder: "Search rules, sids, hosts, ports and URLs   ( / )",
    spellcheck: "false",
  });
  search.addEventListener("input", () => alerts.choose({ words: search.value.split(/\s+/).filter(Boolean) }));
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === search || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    search.focus();
  });

  const captures = [...new Set(columns.capture)].map((index): Choice => [index, texts[index]]);
  const chips = box("chips");
  alerts.onChange(() => fill(chips, ...chipsOf(alerts, search)));
  return box(
    "controls",
    search,
    menu(alerts, "level", "All priorities", [...LEVELS.entries()]),
    captures.length > 1 && menu(alerts, "capture", "All captures", captures),
    chips,
  );
}

type Choice = [value: number, label: string];

function menu(alerts: Alerts, name: "level" | "capture", all: string, choices: Choice[]): HTMLElement {
  const select = element(
    "select",
    { "aria-label": name === "level" ? "Priority" : "Capture" },
    element("option", { value: "" }, all),
  );
  for (const [value, label] of choices) select.append(element("option", { value }, label));
  select.addEventListener("change", () => alerts.choose({ [name]: select.value ? Number(select.value) : undefined }));
  return select;
}

const edge = (bar: number, step: number): string => timeText(bar * step).replace(".000", "");

function chipsOf(alerts: Alerts, nextFocus: HTMLElement): HTMLElement[] {
  const { rules, texts } = alerts.data;
  const { rule, source, destination, period } = alerts.filter;
  const labels: [keyof Filter, string | false][] = [
    ["rule", rule !== undefined && messageOf(rules[rule])],
    ["source", source !== undefined && `From ${texts[source]}`],
    ["destination", destination !== undefined && `To ${texts[destination]}`],
    ["period", period !== undefined && `${edge(period.first, period.step)} to ${edge(period.last + 1, period.step)}`],
  ];
  return labels.flatMap(([name, label]) => {
    if (!label) return [];
    const remove = (): void => {
      alerts.choose({ [name]: undefined });
      nextFocus.focus({ preventScroll: true });
    };
    return button({ class: "chip", "aria-label": `Remove filter: ${label}` }, remove, span("name", label), "×");
  });
}
