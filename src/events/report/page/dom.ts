// Builds elements. A string becomes a text node and never markup, with its control characters spelt out.
import { printable } from "../../text.js";

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | boolean | undefined>;

const nodesOf = (children: readonly Child[]): (Node | string)[] =>
  children.flatMap((child) => (child ? [typeof child === "string" ? printable(child) : child] : []));

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) made.setAttribute(name, value === true ? "" : printable(`${value}`));
  }
  made.append(...nodesOf(children));
  return made;
}

export const fill = (parent: Element, ...children: Child[]): void => parent.replaceChildren(...nodesOf(children));

export const span = (className: string, ...children: Child[]): HTMLElement =>
  element("span", { class: className }, ...children);

export const box = (className: string, ...children: Child[]): HTMLElement =>
  element("div", { class: className }, ...children);

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const made = element("button", { type: "button", ...attributes }, ...children);
  made.addEventListener("click", onClick);
  return made;
}

/** `aside` stands beside the title. */
export function card(id: string, title: string, aside: Child, ...children: Child[]): HTMLElement {
  const heading = box("card-head", element("h2", { id: `${id}-title` }, title), aside);
  return element("section", { id, class: "card", "aria-labelledby": `${id}-title` }, heading, ...children);
}

/** Columns whose headings are in `numeric` are flush right. */
export function plainTable(headings: string[], rows: Child[][], numeric: string[] = []): HTMLElement {
  const classOf = (column: number): string | undefined => (numeric.includes(headings[column]) ? "number" : undefined);
  const head = element("tr", {}, ...headings.map((text, at) => element("th", { class: classOf(at) }, text)));
  const body = element("tbody");
  for (const row of rows)
    body.append(element("tr", {}, ...row.map((cell, at) => element("td", { class: classOf(at) }, cell))));
  const table = element("table", { class: "plain" }, element("thead", {}, head), body);
  return element("div", { class: "scrolls", tabindex: 0 }, table);
}

export async function unpack<Value>(id: string): Promise<Value> {
  const bytes = bytesOf(document.getElementById(id)?.textContent ?? "");
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

export function bytesOf(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
