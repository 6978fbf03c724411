// Suricata's keywords that remember something, or ask what a flow speaks.

import { SURICATA_SERVICES } from "../../../protocols/services.js";
import type { Draft, KeywordTable } from "../../draft.js";
import { quote, RuleError, unsupported } from "../../errors.js";
import { Arguments } from "../../keywords/arguments.js";
import { flowKeywords } from "../../keywords/flow.js";
import {
  expectNoValue,
  lookUp,
  parseChoice,
  parseInteger,
  parseName,
  splitList,
  splitNegation,
  unquote,
} from "../../values.js";
import { UNRECOGNISED } from "./protocols.js";

const BIT_OPERATIONS = ["set", "unset", "toggle", "isset", "isnotset"] as const;
/** How long a bit of a host lasts, unless its rule says. */
const BIT_SECONDS = 30;
const HOSTBIT_SECONDS = 300;

function xbits(draft: Draft, value: string): void {
  const args = new Arguments(value, ["operation", "name"], ["track", "expire"]);
  const operation = parseChoice("operation", args.positional[0], BIT_OPERATIONS);
  const name = args.positional[1];
  const track = parseChoice("way to track", args.required("track"), ["ip_src", "ip_dst", "ip_pair", "tx"]);
  if (track !== "tx") {
    draft.traits.sharedBits.push({ operation, names: [name], track, seconds: args.integer("expire", BIT_SECONDS, 1) });
  } else if (operation === "set") draft.traits.marks.push(name);
  else if (operation === "isset") draft.rule.tests.push({ kind: "mark", name });
  else throw new RuleError('a transaction\'s bits take only "set" and "isset"', "unsupported");
}

export const stateKeywords: KeywordTable = {
  xbits: (draft, value) => (value === "noalert" ? flowKeywords.noalert(draft, "") : xbits(draft, value)),
  hostbits(draft, value) {
    if (value === "noalert") return flowKeywords.noalert(draft, "");
    const [operation, name = "", side = "src"] = splitList(value);
    xbits(
      draft,
      `${operation},${name},track ip_${parseChoice("side", side, ["src", "dst"])},expire ${HOSTBIT_SECONDS}`,
    );
  },
  flowint(draft, value) {
    // The comma between an operator and its value may be left out.
    const [word = "", operator = "", operand, ...more] = splitList(value.replace(/,\s*[-+=!<>]+/, "$&,"));
    const name = parseName(word);
    const isUnary = /set$/.test(operator);
    if (more.length > 0 || isUnary !== (operand === undefined)) {
      throw new RuleError(`expected "name,operator,value" or "name,isset", found ${quote(value)}`);
    }
    if (isUnary) {
      const isSet = parseChoice("operator", operator, ["isset", "notset", "isnotset"]) === "isset";
      draft.rule.tests.push({ kind: "flowint", name, operator: isSet ? "isset" : "notset", value: 0 });
      return;
    }
    const other = /^\d/.test(operand) ? parseInteger(operand) : parseName(operand);
    const operation = parseChoice("operator", operator, ["=", "+", "-", "==", "!=", "<", "<=", ">", ">="]);
    if (operation === "=" || operation === "+" || operation === "-") {
      draft.traits.counters.push({ operation, name, value: other });
    } else draft.rule.tests.push({ kind: "flowint", name, operator: operation, value: other });
  },
  "app-layer-protocol"({ rule }, value) {
    const [protocol = "", mode = "final"] = splitList(value);
    // A flow has one protocol at a time here, so the modes that ask whose it is all come to the same.
    parseChoice("mode", mode, ["final", "direction", "either", "to_server", "to_client"]);
    const [negated, name] = splitNegation(protocol);
    if (UNRECOGNISED.test(unquote(name))) throw unsupported(`the protocol ${quote(unquote(name))} is not supported`);
    const services = lookUp("protocol", unquote(name), { ...SURICATA_SERVICES, failed: [] });
    rule.tests.push({ kind: "service", services, negated });
  },
  bypass(draft, value) {
    expectNoValue(value);
    draft.traits.bypasses = true;
  },
  alert(draft, value) {
    expectNoValue(value);
    draft.traits.alertsOnPass = true;
    draft.rule.silent = false;
  },
};
