// What one load of rule files leaves for the next, so that a reload parses only the rules that have changed.
import type { Origin } from "./parse.js";
import type { Rule } from "./rule.js";

export interface ParsedRule {
  rule: Rule;
  warnings: string[];
}

type Parser = (origin: Origin) => ParsedRule;

/** Serves loads of one dialect, with the same overrides of variables. */
export class ParseMemory {
  /** By context, then by text. */
  readonly #rules = new Map<string, Map<string, ParsedRule & { round: number }>>();
  #round = 0;

  /** `context` stands for all that a rule's meaning depends on, besides its text. */
  around(parse: Parser, context: string): Parser {
    const byText = this.#rules.get(context) ?? new Map();
    this.#rules.set(context, byText);
    return (origin) => {
      let known = byText.get(origin.text);
      if (!known) {
        // A slice of a string keeps the whole alive, which would be one version of the file for each edited rule.
        const text = structuredClone(origin.text);
        known = { ...parse({ ...origin, text }), round: this.#round };
        byText.set(text, known);
      }
      known.round = this.#round;
      const { file, line } = origin;
      if (known.rule.file !== file || known.rule.line !== line) known.rule = { ...known.rule, file, line };
      return known;
    };
  }

  /** Forgets the rules that no load has asked for since the last call. */
  prune(): void {
    for (const [context, byText] of this.#rules) {
      for (const [text, { round }] of byText) if (round < this.#round) byText.delete(text);
      if (byText.size === 0) this.#rules.delete(context);
    }
    this.#round++;
  }
}
