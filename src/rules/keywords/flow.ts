// Keywords about the conversation a packet belongs to: `flow` and `flowbits`.
import type { Draft, KeywordTable } from "../draft.js";
import { RuleError } from "../errors.js";
import type { Rule, Test } from "../rule.js";
import { expectNoValue, lookUp, parseBitName, parseChoice, splitList } from "../values.js";

type FlowProperty = Extract<Test, { kind: "flow" }>["property"];

type FlowOption = (draft: Draft) => void;

const direction =
  (way: Rule["direction"]): FlowOption =>
  ({ rule }) => {
    if (rule.direction && rule.direction !== way) throw new RuleError("a packet cannot go both ways");
    rule.direction = way;
  };

const property =
  (name: FlowProperty, expected: boolean): FlowOption =>
  ({ rule, semantics }) => {
    const property = name === "established" ? semantics.established : name;
    if (rule.tests.some((test) => test.kind === "flow" && test.property === property && test.expected !== expected)) {
      throw new RuleError(`a packet cannot be both ${name} and not`);
    }
    rule.tests.push({ kind: "flow", property, expected });
  };

const FLOW_OPTIONS: Readonly<Record<string, FlowOption>> = {
  to_server: direction("to_server"),
  from_client: direction("to_server"),
  to_client: direction("to_client"),
  from_server: direction("to_client"),
  established: property("established", true),
  not_established: property("established", false),
  only_stream: property("reassembled", true),
  no_stream: property("reassembled", false),
  only_frag: property("defragmented", true),
  no_frag: property("defragmented", false),
  // Asks for nothing: a rule without "established" already matches in any state.
  stateless: () => {},
};

export const flowKeywords: KeywordTable = {
  flow(draft, value) {
    if (value === "") throw new RuleError("expected a direction or a state");
    for (const word of splitList(value)) lookUp("option", word, FLOW_OPTIONS)(draft);
  },
  flowbits({ rule, semantics }, value) {
    // Snort 2 allows a group after the names. Only operations that are refused here would read it.
    const [word = "", list = "", ...group] = splitList(value);
    const operation = parseChoice("operation", word, ["set", "unset", "toggle", "isset", "isnotset", "noalert"]);
    for (const name of group) parseBitName(name);
    if (operation === "noalert") {
      expectNoValue(list);
      rule.silent = true;
      return;
    }
    const names = list.split(/[&|]/).map((name) => parseBitName(name.trim()));
    const need = list.includes("|") ? "any" : "all";
    if (need === "any" && list.includes("&")) throw new RuleError('"&" and "|" cannot be mixed');
    if (semantics.hasBitGroups && group.length > 0 && /^(?:all|any)$/.test(list))
      throw new RuleError("groups of bits are not supported", "unsupported");

    if (operation === "isset" || operation === "isnotset") {
      const negated = operation === "isnotset";
      rule.tests.push({
        kind: "flowbits",
        names,
        need: semantics.isnotsetWantsEither && negated ? "all" : need,
        negated,
      });
    } else {
      if (need === "any") throw new RuleError(`"${operation}" joins names with "&", not "|"`);
      for (const name of names) rule.changes.push({ operation, name });
    }
  },
  noalert({ rule }, value) {
    expectNoValue(value);
    rule.silent = true;
  },
};
