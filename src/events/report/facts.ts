// What a report says of the message that raised an alert.
import type { Details } from "../../protocols/details.js";
import { shortened } from "../text.js";
import type { Particulars } from "./data.js";

const MOST_FACTS = 20;
const LONGEST_FACT = 300;
const LONGEST_SUBJECT = 120;

/** The leaves of its EVE object, by their paths. */
export function factsOf(details: Details | undefined): Particulars["facts"] {
  const facts: Particulars["facts"] = [];
  const visit = (value: unknown, path: string[]): void => {
    if (value === undefined) return;
    if (typeof value !== "object") facts.push([path.join("."), shortened(String(value), LONGEST_FACT)]);
    else for (const [name, inner] of Object.entries(value ?? {})) visit(inner, [...path, name]);
  };
  visit(details, []);
  if (facts.length <= MOST_FACTS) return facts;
  return [...facts.slice(0, MOST_FACTS), ["...", `${facts.length - MOST_FACTS} more, which --format eve gives`]];
}

/** The URL or name that the message is about, or else nothing. */
export function subjectOf({ http, dns, tls }: Details = {}): string {
  const [query] = (dns?.queries ?? []) as { rrname?: string }[];
  const subject = http ? `${http.hostname ?? ""}${http.url ?? ""}` : (query?.rrname ?? tls?.sni ?? "");
  return shortened(String(subject), LONGEST_SUBJECT);
}
