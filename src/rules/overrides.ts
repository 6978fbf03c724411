// Checks the variables that the user has set, and finds what the rules make of `$HOME_NET`.
import { ADDRESSES } from "./addresses.js";
import { failureOf, LoadError, nearestTo } from "./errors.js";
import type { RuleSetNote } from "./notes.js";
import { subtract } from "./ranges.js";
import type { Ranges, Rule } from "./rule.js";
import type { FileStatement } from "./rule-file.js";
import type { Variables } from "./variables.js";

type Overrides = Readonly<Record<string, string>>;

/** A mistyped value would skip every rule that uses it, so it stops the load instead. */
export function checkOverrides(overrides: Overrides, variables: Variables, statements: readonly FileStatement[]): void {
  const inPaths = variables.namedIn(statements.filter(({ kind }) => kind === "include").map(({ text }) => text));
  for (const [name, value] of Object.entries(overrides)) {
    if (inPaths.has(name) || name.endsWith("_PATH")) continue;
    const asAddresses = failureOf(() => variables.endpoint(`$${name}`, "any"));
    const asPorts = failureOf(() => variables.endpoint("any", `$${name}`));
    const failure = /PORT/.test(name) ? asPorts : /_NET$|_SERVERS$/.test(name) ? asAddresses : asPorts && asAddresses;
    if (failure) throw new LoadError(`variable ${name}=${value}: ${failure.message}`, { code: "option" });
  }
}

/** A mistyped name would leave the variable that was meant at its default. */
export function unusedOverrides(
  overrides: Overrides,
  variables: Variables,
  statements: readonly FileStatement[],
): RuleSetNote[] {
  const names = Object.keys(overrides);
  if (names.length === 0) return [];
  const uses = statements.flatMap(({ kind, text }) => {
    if (kind === "rule") return text.split("(", 1);
    return /^(?:var|ipvar|portvar)\s/.test(text) ? [] : [text];
  });
  const used = variables.namedIn(new Set(uses));
  return names
    .filter((name) => !used.has(name))
    .map((name) => {
      const nearest = nearestTo(name, used);
      const reason = `no rule uses $${name}, so setting it has no effect${nearest ? ` (did you mean ${nearest}?)` : ""}`;
      return { code: "unused-variable", reason };
    });
}

export interface HomeNet {
  text: string;
  addresses: Ranges<bigint>;
}

/** `$HOME_NET`, unless it is every address, or no rule has a variable that confines it to traffic which touches it. */
export function homeNetOf(rules: readonly Rule[], variables: Variables): HomeNet | undefined {
  let home: Ranges<bigint> | "any" = "any";
  failureOf(() => {
    home = variables.endpoint("$HOME_NET", "any").addresses;
  });
  const addresses = home as Ranges<bigint> | "any";
  if (addresses === "any") return undefined;
  const isAtHome = (set: Ranges<bigint> | "any"): boolean =>
    set !== "any" && subtract(set, addresses, ADDRESSES.max).length === 0;
  const isConfined = ({ text, source, destination }: Rule): boolean =>
    /^[^(]*\$/.test(text) && (isAtHome(source.addresses) || isAtHome(destination.addresses));
  return rules.some(isConfined) ? { text: variables.textOf("HOME_NET") ?? "", addresses } : undefined;
}
