// What the compiled steps of all rules share, since one rule is evaluated at a time. Most rules are woken too seldom to
// stay in the cache, so the fewer objects each has to itself the better.

import { Span, type Traffic } from "../../../capture/index.js";
import type { Needle } from "../../../regex/engine/needle.js";
import type { Literal, Regex, Workspace } from "../../../regex/engine/workspace.js";
import type { Operand, Pcre } from "../../../rules/rule.js";
import { keyOf } from "../../image/fast-pattern.js";
import { getOrMake } from "../../memo.js";
import { Findings } from "./findings.js";

/**
 * A step together with all that follow it in its chain. It tries each way in which it can match from `cursor`, an
 * index into the subject's bytes, until the rest match too.
 */
export type Matcher = (cursor: number) => boolean;

/** The buffer that one segment of a chain is reading. */
export class Subject extends Span {
  /** Changes whenever the bytes do, which tells steps to forget what they have learnt. */
  visit = 0;
  /** For a piece of a body, in Suricata's dialect: how many bytes came before it, and whether more may follow. */
  before = 0;
  isCut = false;
}

export class Context {
  traffic!: Traffic;
  /** Bytes to leave out at the start of a PDU that repeats the end of the one before. */
  skip = 0;
  /** Roughly, the bytes that the current chain may still read. Below zero, every search fails at once. */
  budget = 0;
  /** The result of the last `base64_decode`. */
  readonly decoded = new Span();
  readonly findings = new Findings();
  readonly #needles = new Map<string, Needle>();
  readonly #regexes = new Map<string, Regex>();
  readonly #operands = new Map<Operand, { value: number }>();
  readonly #subjects: Subject[] = [];

  constructor(readonly workspace: Workspace) {}

  /** The same for all rules that have the literal. */
  needle(literal: Literal): Needle {
    return getOrMake(this.#needles, keyOf(literal), () => this.workspace.needle(literal));
  }

  /** The same for all rules that have the pattern. */
  regex({ source, flags, relative }: Pcre): Regex {
    return getOrMake(this.#regexes, `${relative} ${flags} ${source}`, () =>
      this.workspace.regex(source, flags, relative),
    );
  }

  /** A constant is a variable that nothing writes, so steps need not tell them apart. */
  operand(operand: Operand): { value: number } {
    return getOrMake(this.#operands, operand, () => ({ value: typeof operand === "number" ? operand : 0 }));
  }

  /** For the segment at this place in its chain. */
  subject(place: number): Subject {
    this.#subjects[place] ??= new Subject();
    return this.#subjects[place];
  }
}
