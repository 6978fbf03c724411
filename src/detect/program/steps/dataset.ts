// `dataset`: looks the whole buffer up in a set, wherever the cursor is.
import { type Dataset, IPV6_BYTES } from "../../../rules/list-file.js";
import type { Step } from "../../../rules/rule.js";
import type { Matcher, Subject } from "./context.js";

type DatasetStep = Extract<Step, { kind: "dataset" }>;

const IPV4_BYTES = 4;

/** As in Suricata, an empty buffer is neither in a set nor outside it. */
export function compileDataset({ dataset, negated }: DatasetStep, subject: Subject, next: Matcher): Matcher {
  return (cursor) => subject.length > 0 && holds(dataset, subject) !== negated && next(cursor);
}

function holds({ type, entries, longest }: Dataset, subject: Subject): boolean {
  // A piece of a body is not the body.
  if (subject.length > longest || subject.before > 0 || subject.isCut) return false;
  const key = subject.toString();
  return entries.has(type === "ipv6" && key.length === IPV4_BYTES ? key.padEnd(IPV6_BYTES, "\0") : key);
}
