// A keyword's comma-separated arguments: some by position, then modifiers by name, in any order.
import { quote, RuleError } from "../errors.js";
import { expectNoValue, MAX_UINT32, parseChoice, parseInteger, splitArgument, splitList } from "../values.js";

export class Arguments {
  readonly positional: string[];
  readonly #named = new Map<string, string>();

  /** `positions` names the arguments that must come first; `modifiers` are the names allowed after them. */
  constructor(text: string, positions: readonly string[], modifiers: readonly string[]) {
    const items = splitList(text);
    if (items.length < positions.length) throw new RuleError(`expected ${positions.join(",")}, found ${quote(text)}`);
    this.positional = items.slice(0, positions.length);
    for (const [word, value] of items.slice(positions.length).map(splitArgument)) {
      const name = parseChoice("modifier", word, modifiers);
      if ((this.#named.get(name) ?? value) !== value) throw new RuleError(`"${name}" is given twice`);
      this.#named.set(name, value);
    }
  }

  has(name: string): boolean {
    return this.#named.has(name);
  }

  value(name: string): string | undefined {
    return this.#named.get(name);
  }

  flag(name: string): boolean {
    expectNoValue(this.value(name) ?? "");
    return this.has(name);
  }

  required(name: string): string {
    const value = this.value(name);
    if (!value) throw new RuleError(`"${name}" and its value are missing`);
    return value;
  }

  integer(name: string, fallback: number, min = 0, max = MAX_UINT32): number {
    return this.has(name) ? parseInteger(this.required(name), min, max) : fallback;
  }

  /** The value of a modifier that takes one of a few words. */
  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const value = this.value(name);
    return value ? parseChoice(name, value, choices) : undefined;
  }

  /** Which of several flags that exclude each other is given. */
  oneOf<T extends string>(names: readonly T[]): T | undefined {
    const given = names.filter((name) => this.flag(name));
    if (given.length > 1) throw new RuleError(`"${given[0]}" and "${given[1]}" exclude each other`);
    return given[0];
  }
}
