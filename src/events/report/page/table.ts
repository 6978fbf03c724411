// The chosen alerts, a page at a time, so that their number costs the document nothing.
import { grouped } from "../../text.js";
import { type Alerts, idOf, messageOf, type SortKey } from "./alerts.js";
import { controls } from "./controls.js";
import { box, button, card, element, fill, span } from "./dom.js";
import { particulars } from "./particulars.js";

const PAGE = 25;
const HEADINGS: Record<SortKey, string> = {
  time: "Time (UTC)",
  priority: "Priority",
  rule: "Rule",
  source: "Source",
  destination: "Destination",
  protocol: "Protocol",
};
const MOVES: Record<string, number | undefined> = {
  ArrowUp: -1,
  ArrowDown: 1,
  PageUp: -PAGE,
  PageDown: PAGE,
  Home: -Infinity,
  End: Infinity,
};

export class AlertTable {
  readonly element: HTMLElement;
  readonly #body = element("tbody");
  readonly #status = element("span", { class: "note", role: "status" });
  readonly #previous = button({}, () => this.#moveTo(this.#first - PAGE), "Previous");
  readonly #next = button({}, () => this.#moveTo(this.#first + PAGE), "Next");
  /** The buttons that open the rows of this page. Tab stops only at the current one, and arrows move among them. */
  #openers: HTMLButtonElement[] = [];
  /** Places among the chosen alerts. */
  #first = 0;
  #current = 0;
  readonly #alerts: Alerts;

  constructor(alerts: Alerts) {
    this.#alerts = alerts;
    const headings = (Object.keys(HEADINGS) as SortKey[]).map((key) => this.#heading(key));
    const table = element(
      "table",
      { class: "alerts" },
      element("thead", {}, element("tr", {}, ...headings)),
      this.#body,
    );
    const pager = box("pager", span("note", "↑ ↓ move, Enter opens, Esc closes"), this.#previous, this.#next);
    this.element = card("alerts", "Alerts", this.#status, controls(alerts), box("wide", table), pager);
    this.#body.addEventListener("keydown", (event) => this.#onKey(event));
    alerts.onChange(() => {
      this.#showPage(0);
      this.#moveTo(0);
    });
  }

  #heading(key: SortKey): HTMLElement {
    const alerts = this.#alerts;
    const sort = (): void => alerts.choose({}, { key, descending: alerts.sort.key === key && !alerts.sort.descending });
    const heading = element("th", { class: key, scope: "col" }, button({}, sort, HEADINGS[key]));
    alerts.onChange(() => {
      const direction = alerts.sort.descending ? "descending" : "ascending";
      heading.setAttribute("aria-sort", alerts.sort.key === key ? direction : "none");
    });
    return heading;
  }

  #showPage(first: number): void {
    const { chosen, count } = this.#alerts;
    const end = Math.min(first + PAGE, chosen.length);
    this.#first = first;
    this.#openers = [];
    fill(this.#body, ...Array.from(chosen.subarray(first, end), (alert, at) => this.#row(alert, first + at)));
    if (end === 0) fill(this.#body, wideRow("empty", "No alert passes these filters."));
    const whole = chosen.length < count ? `, filtered from ${grouped(count)}` : "";
    fill(
      this.#status,
      `${end === 0 ? "None" : `${grouped(first + 1)}–${grouped(end)} of ${grouped(chosen.length)}`}${whole}`,
    );
    // A button that is disabled outright would drop the focus.
    this.#previous.setAttribute("aria-disabled", `${first === 0}`);
    this.#next.setAttribute("aria-disabled", `${end === chosen.length}`);
  }

  #row(alert: number, place: number): HTMLElement {
    const alerts = this.#alerts;
    const [rule, subject] = [alerts.ruleOf(alert), alerts.text("subject", alert)];
    const opener = element("button", { type: "button", "aria-expanded": "false", tabindex: -1 }, messageOf(rule));
    const endpoint = (side: "source" | "destination"): HTMLElement =>
      element("td", { class: "code endpoint" }, alerts.endpoint(side, alert));
    const row = element(
      "tr",
      { class: "alert" },
      element("td", { class: "code" }, alerts.time(alert)),
      element("td", {}, span(`swatch level-${alerts.levels[alert]}`), rule.priority ? `${rule.priority}` : "none"),
      element("td", { title: messageOf(rule) }, opener, box("note", idOf(rule), subject && ` · ${subject}`)),
      endpoint("source"),
      endpoint("destination"),
      element("td", {}, alerts.text("protocol", alert), " ", span("note", alerts.text("service", alert))),
    );
    row.addEventListener("click", ({ target }) => {
      const isSelectingText = target !== opener && getSelection()?.isCollapsed === false;
      if (isSelectingText) return;
      this.#moveTo(place).focus();
      this.#setOpen(opener.ariaExpanded !== "true");
    });
    this.#openers.push(opener);
    return row;
  }

  /** Opens or closes the current row. */
  #setOpen(open: boolean): void {
    const opener = this.#openers[this.#current - this.#first];
    if (opener.ariaExpanded === `${open}`) return;
    opener.ariaExpanded = `${open}`;
    const row = opener.closest("tr");
    if (open) row?.after(wideRow("opened", particulars(this.#alerts, this.#alerts.chosen[this.#current])));
    else row?.nextElementSibling?.remove();
  }

  #moveTo(place: number): HTMLButtonElement {
    this.#current = Math.max(0, Math.min(place, this.#alerts.chosen.length - 1));
    const first = this.#current - (this.#current % PAGE);
    if (first !== this.#first) this.#showPage(first);
    for (const [at, opener] of this.#openers.entries()) opener.tabIndex = first + at === this.#current ? 0 : -1;
    return this.#openers[this.#current - first];
  }

  #onKey(event: KeyboardEvent): void {
    const target = event.target as HTMLElement;
    const row = target.closest("tr.opened")?.previousElementSibling ?? target.closest("tr");
    const place = this.#first + this.#openers.findIndex((opener) => row?.contains(opener));
    const move = target.closest("tr.opened") ? undefined : MOVES[event.key];
    if (move === undefined && event.key !== "Escape") return;
    event.preventDefault();
    this.#moveTo(place + (move ?? 0)).focus();
    if (move === undefined) this.#setOpen(false);
  }
}

const wideRow = (className: string, content: Node | string): HTMLElement =>
  element("tr", { class: className }, element("td", { colspan: Object.keys(HEADINGS).length }, content));
