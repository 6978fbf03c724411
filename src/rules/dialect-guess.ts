// Tells whether a set of rules was written for Snort or for Suricata, and from what.
//
// A rule is proof if only one of the engines could load it. Where no rule is, hints decide: habits of the sets that are
// published for each. Most of Snort 2's rules are also Suricata's, so a small file often has neither.
import { DEFAULTS } from "./defaults.js";
import type { Dialect } from "./dialect.js";
import { hasKeyword } from "./dialects/index.js";
import { PROTOCOLS, UNRECOGNISED } from "./dialects/suricata/protocols.js";
import type { Syntax } from "./draft.js";
import { failureOf } from "./errors.js";
import { MAX_RULE_LENGTH, splitRule } from "./options.js";
import type { Origin } from "./parse.js";
import { opensRule } from "./statements.js";
import { syntaxOf } from "./syntax.js";

export interface DialectGuess {
  dialect: Dialect;
  /** Reads on from "because". */
  reason: string;
  /** The other dialect might well be meant. */
  isClose: boolean;
}

interface Evidence {
  dialect: Dialect;
  reason: string;
}

const ENGINES = { snort: "Snort", suricata: "Suricata" } as const;
const only = (dialect: Dialect, what: string): Evidence => ({
  dialect,
  reason: `only ${ENGINES[dialect]} has ${what}`,
});

/** A message or a pattern may hold bare quotes, and then runs to its semicolon. */
const STRINGS = /"(?:[^"\\]|\\.)*"(?=\s*[;,)])|"(?:[^;\\]|\\.)*/gs;
const KEYWORDS = /[(;]\s*([a-z][\w.-]{0,40})(?=\s*[:;)])/gi;
const TRANSPORT = /^(?:ip|tcp|udp|icmp)$/;
/** Services that Snort knows by the same name. It calls the others, `tls` for one, something else or nothing. */
const SHARED_SERVICE =
  /^(?:dcerpc|dhcp|dnp3|dns|ftp|ftp-data|http2?|imap|ldap|mdns|modbus|ntp|pop3|rdp|sip|smtp|snmp|ssh|telnet|tftp)$/;
const PCRE_FLAGS = /[(;]\s*pcre\s*:\s*!?\s*"(?:[^"\\]|\\.)*\/([A-Za-z]+)"/gs;

const protocolOf = (rule: string): string => /^\w+\s+([\w:-]+)/.exec(rule)?.[1].toLowerCase() ?? "ip";

/** What shows that only one engine could load the rule, if anything does. */
export function proofIn(rule: string): Evidence | undefined {
  if (rule.length > MAX_RULE_LENGTH || !opensRule(rule)) return undefined;
  const text = rule.replace(STRINGS, '""');
  if (/content\s*:\s*!?\s*""\s*,/.test(text)) return only("snort", "a content's modifiers after commas");
  if (/^\w+\s+[\w-]+\s*\(/.test(text)) return only("snort", "a header without addresses");
  for (const [, word] of text.matchAll(KEYWORDS)) {
    const owner = ownerOf(word);
    if (owner) return only(owner, `"${word}"`);
  }
  const feature = /^[^(]*(=>)|(track\s+by_flow)/.exec(text);
  if (feature) return only("suricata", `"${feature[1] ?? feature[2]}"`);
  const flags = Array.from(rule.matchAll(PCRE_FLAGS), ([, letters]) => letters).join("");
  const ownFlag = /[QVWZ]/.exec(flags);
  if (ownFlag) return only("suricata", `the pcre flag ${ownFlag[0]}`);
  if (text.includes("http_") && syntaxIn(rule) === "snort3") return only("snort", "an HTTP keyword before its content");

  const protocol = protocolOf(text);
  if (TRANSPORT.test(protocol)) return undefined;
  const isSuricatas = Object.hasOwn(PROTOCOLS, protocol) || UNRECOGNISED.test(protocol) || protocol.includes(":");
  if (isSuricatas && !SHARED_SERVICE.test(protocol)) return only("suricata", `the protocol "${protocol}"`);
  // Snort 3 brought services to headers, and dropped the modifiers that stand alone and the flags that name buffers.
  if (!isSuricatas || !(/[BCDHIMPSUY]/.test(flags) || syntaxIn(rule) === "snort2")) return undefined;
  return only("suricata", `"${protocol}" in the header together with Snort 2's modifiers`);
}

const MAX_OWNERS = 1000;
/** By keyword. Suricata has `cip_service` too, though fyke's table of its keywords does not. */
const owners = new Map<string, Dialect | undefined>([["cip_service", undefined]]);

/** The one engine that has the keyword. Only Suricata's have dots, those of its later releases included. */
function ownerOf(word: string): Dialect | undefined {
  if (owners.has(word)) return owners.get(word);
  const keyword = word.toLowerCase();
  const [isSnorts, isSuricatas] = [hasKeyword(keyword, "snort"), hasKeyword(keyword, "suricata") || word.includes(".")];
  const owner = isSnorts === isSuricatas ? undefined : isSnorts ? "snort" : "suricata";
  if (owners.size < MAX_OWNERS) owners.set(word, owner);
  return owner;
}

function syntaxIn(rule: string): Syntax | undefined {
  let syntax: Syntax | undefined;
  failureOf(() => {
    // Suricata has no use for a service in metadata, so that is no sign of a rule of its own.
    syntax = syntaxOf(splitRule(rule).options.filter(({ keyword }) => keyword !== "metadata"));
  });
  return syntax;
}

const isSuricatasOwn = (table: "variables" | "classifications", name: string): boolean =>
  Object.hasOwn(DEFAULTS.suricata[table], name) && !Object.hasOwn(DEFAULTS.snort[table], name);

const ENDS_WITH_CONTENT = /content\s*:\s*!?\s*""\s*;\s*$/;
const ET_METADATA = /[:,]\s*(?:created_at|updated_at|signature_severity)\s+\w/;
const ET_MESSAGE = /\bmsg\s*:\s*"ET(?:PRO)? [A-Z]/;

function hintIn(rule: string): Evidence | undefined {
  if (rule.length > MAX_RULE_LENGTH) return undefined;
  const text = rule.replace(STRINGS, '""');
  const hint = (dialect: Dialect, what: string): Evidence => ({ dialect, reason: `a rule has ${what}` });
  const protocol = protocolOf(text);
  if (/[:,]\s*(?:service|ruleset|policy)\s+\w/.test(text)) return hint("snort", "the metadata of Snort's rule sets");
  if (/[(;]\s*(?:uricontent\s*:|http_\w+\s*;)/.test(text) && protocol === "tcp") {
    return hint("snort", "HTTP keywords under a tcp header, as in Snort 2");
  }
  // Snort 3 would look for that content outside the buffer, which is seldom meant.
  if (protocol === "http" && ENDS_WITH_CONTENT.test(text.slice(0, Math.max(text.indexOf("http_"), 0)))) {
    return hint("suricata", "an HTTP keyword straight after its content, under an http header");
  }
  if (ET_METADATA.test(text) || ET_MESSAGE.test(rule)) {
    return hint("suricata", "the marks of Emerging Threats, whose rules are written for Suricata first");
  }
  const variable = text.match(/(?<=\$)\w+/g)?.find((name) => isSuricatasOwn("variables", name));
  if (variable) return hint("suricata", `Suricata's variable $${variable}`);
  const classtype = /classtype\s*:\s*([\w-]+)/.exec(text)?.[1] ?? "";
  return isSuricatasOwn("classifications", classtype)
    ? hint("suricata", `Suricata's classtype ${classtype}`)
    : undefined;
}

/** So many rules, spread evenly over the set, decide if any of them is proof. */
const SAMPLE = 400;
/** A guess is close unless the proofs for it outnumber those against it this many times. */
const CLEAR_MAJORITY = 4;

type Votes = Record<Dialect, { count: number; first?: string }>;

function poll(rules: readonly Origin[], evidenceIn: (rule: string) => Evidence | undefined): Votes {
  const votes: Votes = { snort: { count: 0 }, suricata: { count: 0 } };
  for (const { file, line, text } of rules) {
    const evidence = evidenceIn(text);
    if (!evidence) continue;
    votes[evidence.dialect].count++;
    votes[evidence.dialect].first ??= `${evidence.reason} (${file}:${line})`;
  }
  return votes;
}

const total = ({ snort, suricata }: Votes): number => snort.count + suricata.count;

export function guessDialect(rules: readonly Origin[]): DialectGuess {
  const sample = rules.filter((_, at) => at % Math.ceil(rules.length / SAMPLE) === 0);
  let proofs = poll(sample, proofIn);
  // A few telling rules among many that could be either may all have been passed over.
  if (total(proofs) === 0 && sample.length < rules.length) proofs = poll(rules, proofIn);
  const hints = poll(sample, hintIn);
  if (total(proofs) > 0) {
    const dialect = proofs.suricata.count > proofs.snort.count ? "suricata" : "snort";
    const { count, first } = proofs[dialect];
    const other = dialect === "snort" ? "suricata" : "snort";
    // One rule of an engine's own also decides for a whole set that has the other's habits.
    const doubt =
      count < CLEAR_MAJORITY * proofs[other].count ? proofs[other] : count < hints[other].count && hints[other];
    return { dialect, reason: doubt ? `${first}, though ${doubt.first}` : `${first}`, isClose: Boolean(doubt) };
  }
  // Emerging Threats also comes in an edition for Snort 2, whose HTTP rules outweigh the marks of the others.
  const { snort, suricata } = hints;
  if (snort.first) return { dialect: "snort", reason: snort.first, isClose: suricata.count > 0 };
  if (suricata.first) return { dialect: "suricata", reason: suricata.first, isClose: true };
  return { dialect: "snort", reason: "it is the default, and no rule shows which engine it is for", isClose: true };
}
