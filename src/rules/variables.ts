// Address and port lists, with their nesting, negation and variables, resolved to ranges.
import { ADDRESSES, type Domain, PORTS } from "./addresses.js";
import { quote, RuleError, unknown } from "./errors.js";
import { type RangeSet, subtract, union } from "./ranges.js";
import type { Endpoint } from "./rule.js";

/** A list is what it includes, or everything where it only excludes, less what it excludes at any depth. */
interface List {
  included?: RangeSet;
  excluded: RangeSet;
}

const MAX_NESTING = 64;

export class Variables {
  readonly #definitions: Map<string, string>;
  readonly #overrides: ReadonlyMap<string, string>;
  readonly #lists = new Map<string, List>();
  readonly #endpoints = new Map<string, Endpoint>();

  /** `overrides` are the user's: they outrank the defaults and any definition in a rule file. */
  constructor(defaults: Readonly<Record<string, string>>, overrides: Readonly<Record<string, string>> = {}) {
    this.#definitions = new Map(Object.entries(defaults));
    this.#overrides = new Map(Object.entries(overrides));
  }

  define(name: string, value: string): void {
    this.#definitions.set(name, value);
    this.#lists.clear();
    this.#endpoints.clear();
  }

  textOf(name: string): string | undefined {
    return this.#overrides.get(name) ?? this.#definitions.get(name);
  }

  /** The variables that the texts name, and those that their values name in turn. */
  namedIn(texts: Iterable<string>): Set<string> {
    const namesIn = (text = ""): string[] => text.match(/(?<=\$\(?)\w+/g) ?? [];
    const names = new Set([...texts].flatMap((text) => namesIn(text)));
    for (const name of names) for (const other of namesIn(this.textOf(name))) names.add(other);
    return names;
  }

  endpoint(addresses: string, ports: string): Endpoint {
    const key = `${addresses}\n${ports}`;
    let endpoint = this.#endpoints.get(key);
    if (!endpoint) {
      const [addressSet, portSet] = [this.#resolve(addresses, ADDRESSES), this.#resolve(ports, PORTS)];
      const numbers = portSet === "any" ? portSet : portSet.map(([low, high]) => [Number(low), Number(high)] as const);
      endpoint = { addresses: addressSet, ports: numbers };
      this.#endpoints.set(key, endpoint);
    }
    return endpoint;
  }

  /** Whether a list that has been resolved before negates anything. */
  excludesAddresses(text: string): boolean {
    return /[!$]/.test(text) && this.#parse(text, ADDRESSES, []).excluded.length > 0;
  }

  #resolve(text: string, domain: Domain): RangeSet | "any" {
    const set = flatten(this.#parse(text, domain, []), domain);
    if (set.length === 0) {
      const hint = text.includes("$") ? ' (is a negated variable "any"? set it with --var)' : "";
      throw new RuleError(`${quote(text)} matches no ${domain.noun}${hint}`);
    }
    return set[0][0] === 0n && set[0][1] === domain.max ? "any" : set;
  }

  /** `within` lists the variables and brackets that lead here. */
  #parse(text: string, domain: Domain, within: string[]): List {
    if (within.length > MAX_NESTING) throw new RuleError(`lists nest deeper than ${MAX_NESTING}`, "limit");
    const items = splitItems(text);
    if (items.length === 0) throw new RuleError(`a list holds no ${domain.noun}`);
    if (items.length === 1) return this.#parseItem(items[0], domain, within);
    const lists = items.map((item) => this.#parseItem(item, domain, within));
    const included = lists.map((list) => list.included).filter((set) => set !== undefined);
    return {
      included: included.length > 0 ? union(included) : undefined,
      excluded: union(lists.map((list) => list.excluded)),
    };
  }

  #parseItem(item: string, domain: Domain, within: string[]): List {
    if (item.startsWith("!")) {
      const list = this.#parse(item.slice(1), domain, [...within, "!"]);
      return list.included ? { excluded: flatten(list, domain) } : { included: list.excluded, excluded: [] };
    }
    if (item.startsWith("[") && item.endsWith("]")) return this.#parse(item.slice(1, -1), domain, [...within, "["]);
    if (item.startsWith("$")) return this.#expand(item.slice(1), domain, within);
    return { included: [item.toLowerCase() === "any" ? [0n, domain.max] : domain.parse(item)], excluded: [] };
  }

  #expand(name: string, domain: Domain, within: string[]): List {
    if (within.includes(name)) throw new RuleError(`$${name} is defined in terms of itself`);
    const value = this.textOf(name);
    if (value === undefined) {
      const known = [...this.#overrides.keys(), ...this.#definitions.keys()].map((other) => `$${other}`);
      throw new RuleError(`${unknown("variable", `$${name}`, known).message}; set it with --var ${name}=VALUE`);
    }
    const key = `${domain.noun} ${name}`;
    const list = this.#lists.get(key) ?? this.#parse(value, domain, [...within, name]);
    this.#lists.set(key, list);
    return list;
  }
}

function flatten({ included, excluded }: List, { max }: Domain): RangeSet {
  return subtract(included ?? [[0n, max]], excluded, max);
}

const DELIMITER = /[[\],\s]|$/g;
const BRACKET = /[[\]]|$/g;

/** Splits at the commas and spaces outside brackets. */
export function splitItems(text: string): string[] {
  const items: string[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at <= text.length; at++) {
    const next = depth === 0 ? DELIMITER : BRACKET;
    next.lastIndex = at;
    at = next.exec(text)?.index ?? text.length;
    const char = text[at];
    if (char === "[") depth++;
    else if (char === "]" && --depth < 0) break;
    else if (depth === 0 && char !== "]") {
      const item = text.slice(start, at).trim();
      if (item.endsWith("!") && at < text.length) continue;
      if (item !== "") items.push(item);
      start = at + 1;
    }
  }
  if (depth !== 0) throw new RuleError(`the brackets of ${quote(text.trim())} do not pair up`);
  return items;
}
