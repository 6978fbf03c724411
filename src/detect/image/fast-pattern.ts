// Chooses the one literal by which the prefilter wakes a rule: that which ordinary traffic is least likely to hold.
import type { BufferChoice, Content, Rule } from "../../rules/rule.js";
import { bufferKey, carriesPayload, suitsPrefilter } from "../buffers/buffers.js";
import { LONGEST_LITERAL } from "../prefilter/records.generated.js";

export interface FastPattern {
  buffer: BufferChoice;
  bytes: Uint8Array;
  caseless: boolean;
  /** The same for patterns that match the same. */
  key: string;
  bufferKey: string;
  /** Whether traffic that the rule is not meant for will seldom hold it. */
  rare: boolean;
  /** The content, if finding the literal is all that it asks. Such a rule is always woken by a filter. */
  proves: Content | undefined;
}

/** Roughly how surprising each byte is in traffic, in bits. */
const SURPRISE = Uint8Array.from({ length: 256 }, (_, byte) => {
  const char = String.fromCharCode(byte);
  if (byte === 0) return 1;
  if (byte === 1 || byte === 0xff || " \r\n/.etaoins".includes(char)) return 3;
  if (/[a-z\d:=-]/.test(char)) return 4;
  return byte < 0x80 ? 5 : 6;
});

/** Past this, a longer literal is rarer only if it is not boilerplate, which its length cannot tell. */
const ENOUGH_BITS = 48;
/** About four letters. A literal under this turns up in traffic of every kind. */
const RARE_BITS = 16;
const AUTHORS_CHOICE_BITS = 24;
const PADDING_RUN = 2;

interface Candidate {
  readonly buffer: BufferChoice;
  readonly content: Content;
}

interface Weighed extends Candidate {
  readonly key: string;
  /** Its surprise. */
  readonly bits: number;
}

function weigh(rule: Rule): Weighed[] {
  let candidates = candidatesOf(rule);
  // A message's fields are searched anyway, but the stream beside them would be for this rule alone.
  if (rule.suricata?.form === "transaction" && !candidates.every(isOfStream)) {
    candidates = candidates.filter((candidate) => !isOfStream(candidate));
  }
  return candidates.map(({ buffer, content }) => ({ buffer, content, key: keyOf(content), bits: surprise(content) }));
}

const isOfStream = ({ buffer }: Candidate): boolean => buffer.name === "payload";

export class FastPatternChooser {
  /** In how many rules each literal stands. One that many rules have is part of a protocol, not of an attack. */
  readonly #popularity = new Map<string, number>();
  readonly #candidates = new Map<Rule, Weighed[]>();

  constructor(rules: readonly Rule[]) {
    for (const rule of rules) {
      const candidates = weigh(rule);
      this.#candidates.set(rule, candidates);
      for (const { key } of candidates) this.#popularity.set(key, (this.#popularity.get(key) ?? 0) + 1);
    }
  }

  /** Undefined for a rule that is better evaluated on all the traffic of its group. */
  choose(rule: Rule): FastPattern | undefined {
    const best = this.#best(this.#candidates.get(rule) ?? weigh(rule));
    if (!best) return undefined;
    const { buffer, content } = best;
    const { caseless } = content;
    const bytes = rarestPiece(content.bytes);
    const rare = best.bits >= RARE_BITS;
    return {
      bytes,
      caseless,
      buffer,
      key: bytes === content.bytes ? best.key : keyOf({ bytes, caseless }),
      bufferKey: bufferKey(buffer),
      rare,
      proves: rare && asksOnlyPresence(content, buffer) ? content : undefined,
    };
  }

  #best(candidates: readonly Weighed[]): Weighed | undefined {
    // A look at a fixed place turns such a rule down for less than a search for a common literal costs.
    const failsFast = candidates.some(({ content }) => !content.relative && content.depth !== undefined);
    let best: Weighed | undefined;
    let bestScore = -1;
    for (const candidate of candidates) {
      if (failsFast && candidate.bits < RARE_BITS) continue;
      const score = candidates.length > 1 ? this.#score(candidate) : 0;
      if (score <= bestScore) continue;
      best = candidate;
      bestScore = score;
    }
    return best;
  }

  #score({ content, key, bits }: Weighed): number {
    const worth = Math.min(bits, ENOUGH_BITS) + Math.log2(bits);
    const popularity = this.#popularity.get(key) ?? 1;
    return (
      worth / (1 + Math.log2(popularity) / 4) + (content.fastPattern && bits >= RARE_BITS ? AUTHORS_CHOICE_BITS : 0)
    );
  }
}

/** The contents that the traffic must hold. */
export function candidatesOf({ inspections }: Rule): Candidate[] {
  const candidates = [];
  for (const { buffer, steps } of inspections) {
    if (!suitsPrefilter(buffer)) continue;
    for (const step of steps) if (step.kind === "content" && !step.negated) candidates.push({ buffer, content: step });
  }
  return candidates;
}

function surprise({ bytes }: Content): number {
  let bits = 0;
  for (let at = 0; at < bytes.length; at++) {
    // Padding is as common in a long run as in a short one.
    const isPadding = at >= PADDING_RUN && bytes[at] === 0 && bytes[at - 1] === 0 && bytes[at - PADDING_RUN] === 0;
    if (!isPadding) bits += SURPRISE[bytes[at]];
  }
  return bits;
}

/** A search does not know where a payload's repeated bytes end, nor where one instance of a buffer joins the next. */
function asksOnlyPresence({ bytes, relative, offset, depth, atEnd }: Content, buffer: BufferChoice): boolean {
  const isAnywhere = !relative && offset === 0 && depth === undefined && !atEnd;
  return isAnywhere && bytes.length <= LONGEST_LITERAL && !carriesPayload(buffer) && !buffer.many;
}

function rarestPiece(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= LONGEST_LITERAL) return bytes;
  let [best, bestGain, gain] = [0, 0, 0];
  for (let start = 1; start + LONGEST_LITERAL <= bytes.length; start++) {
    gain += SURPRISE[bytes[start + LONGEST_LITERAL - 1]] - SURPRISE[bytes[start - 1]];
    if (gain > bestGain) [best, bestGain] = [start, gain];
  }
  return bytes.subarray(best, best + LONGEST_LITERAL);
}

/** The same for literals that match the same. */
export const keyOf = ({ bytes, caseless }: Pick<Content, "bytes" | "caseless">): string =>
  (caseless ? "i" : "=") +
  (bytes.length > LONGEST_LITERAL
    ? Buffer.from(bytes).toString("latin1")
    : Reflect.apply(String.fromCharCode, null, bytes));
