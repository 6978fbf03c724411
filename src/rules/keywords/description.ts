// Keywords that identify and describe a rule. None is a condition, apart from `service`.
import type { Draft, KeywordTable, ParseContext } from "../draft.js";
import { RuleError, unknown } from "../errors.js";
import type { Rule } from "../rule.js";
import { parseChoice, parseInteger, parseName, parseText, splitArgument, splitList } from "../values.js";

function addService({ rule }: Draft, name: string): void {
  const service = parseName(name).toLowerCase();
  if (!rule.services.includes(service)) rule.services.push(service);
}

function parseMetadata(value: string, { lists, items }: ParseContext["metadata"]): Rule["metadata"] {
  let list = lists.get(value);
  if (list) return list;
  list = splitList(parseText(value)).map((text) => {
    const known = items.get(text);
    if (known) return known;
    const item = splitArgument(text);
    items.set(text, item);
    return item;
  });
  lists.set(value, list);
  return list;
}

/** For keywords that act on a live network or on a packet log. They do not change whether a rule matches. */
export const withoutEffect = (_: Draft, value: string): void => void parseText(value);

export const descriptionKeywords: KeywordTable = {
  msg({ rule }, value) {
    rule.message = parseText(value);
  },
  sid({ rule }, value) {
    if (rule.sid !== 0) throw new RuleError("given twice");
    rule.sid = parseInteger(value, 1);
  },
  gid({ rule }, value) {
    rule.gid = parseInteger(value);
  },
  rev({ rule }, value) {
    rule.rev = parseInteger(value);
  },
  priority(draft, value) {
    draft.priority = parseInteger(value);
  },
  classtype({ rule, context }, value) {
    const { classifications, warn } = context;
    const known = classifications.get(parseName(value).toLowerCase());
    if (!known) warn(`${unknown("classtype", value, classifications.keys()).message}: priority 3 is assumed`);
    rule.priority = known?.[0] ?? 3;
    rule.category = known?.[1] ?? value;
  },
  reference({ rule }, value) {
    rule.references.push(parseText(value));
  },
  metadata(draft, value) {
    const { rule } = draft;
    const items = parseMetadata(value, draft.context.metadata);
    rule.metadata = rule.metadata.length === 0 ? items : rule.metadata.concat(items);
    if (!draft.semantics.readsMetadata) return;
    for (const [key, text] of items) {
      if (key === "service") addService(draft, text);
      // Such a rule has no conditions of its own, and would alert on everything.
      if (key === "soid" || (key === "rule-type" && text !== "detect")) {
        throw new RuleError("the rule is a stub for compiled code, which is not supported", "unsupported");
      }
    }
  },
  service(draft, value) {
    if (value === "") throw new RuleError("expected the name of a service");
    for (const name of splitList(value)) addService(draft, name);
  },
  enable(_, value) {
    if (parseChoice("state", value || "yes", ["yes", "no", "inherit"]) === "no")
      throw new RuleError("the rule is off", "disabled");
  },
  target({ rule }, value) {
    // Snort 3 writes dst_ip, and Suricata dest_ip.
    rule.target = parseChoice("target", value, ["src_ip", "dest_ip", "dst_ip"]) === "src_ip" ? "source" : "destination";
  },
  rem: withoutEffect,
  tag: withoutEffect,
  logto: withoutEffect,
  session: withoutEffect,
  resp: withoutEffect,
  react: withoutEffect,
  replace: withoutEffect,
};
