// The rules and hosts with the most of the chosen alerts. Each is a button that narrows the choice to it.
import { grouped } from "../../text.js";
import { type Alerts, levelOf, messageOf } from "./alerts.js";
import { box, button, card, element, fill, span } from "./dom.js";

const SHOWN = 6;

export function ranking(alerts: Alerts, column: "rule" | "source" | "destination", title: string): HTMLElement {
  const { rules, texts, columns } = alerts.data;
  const [list, extent] = [box("ranking"), span("note")];

  function entry(index: number, count: number, most: number): HTMLElement {
    const isChosen = alerts.filter[column] === index;
    const name = column === "rule" ? messageOf(rules[index]) : texts[index];
    const bar = span(column === "rule" ? `bar level-${levelOf(rules[index])}` : "bar");
    bar.style.width = `${(100 * count) / most}%`;
    const toggle = (): void => {
      alerts.choose({ [column]: isChosen ? undefined : index });
      list.querySelector<HTMLElement>(`[data-index="${index}"]`)?.focus();
    };
    const attributes = { title: name, "aria-pressed": `${isChosen}`, "data-index": index };
    return button(attributes, toggle, span("name", name), span("number", grouped(count)), bar);
  }

  alerts.onChange(() => {
    const counts = new Uint32Array(column === "rule" ? rules.length : texts.length);
    for (const alert of alerts.chosen) counts[columns[column][alert]]++;
    const present = [...counts.keys()].filter((index) => counts[index] > 0);
    const top = present.sort((a, b) => counts[b] - counts[a]).slice(0, SHOWN);
    fill(extent, present.length > SHOWN && `of ${grouped(present.length)}`);
    fill(list, ...top.map((index) => entry(index, counts[index], counts[top[0]])));
    if (top.length === 0) fill(list, element("p", { class: "note" }, "None"));
  });
  return card(`top-${column}s`, title, extent, list);
}
