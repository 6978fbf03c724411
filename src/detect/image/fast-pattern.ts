// Chooses the one literal by which the prefilter wakes a rule: that which ordinary traffic is least likely to hold.
import type { BufferChoice, Content, Rule } from "../../rules/rule.js";
import { bufferKey, carriesPayload, suitsPrefilter } from "../buffers/buffers.js";

export interface FastPattern {
  buffer: BufferChoice;
  bytes: Uint8Array;
  caseless: boolean;
  /** The same for patterns that match the same. */
  key: string;
  bufferKey: string;
  /** Whether traffic that the rule is not meant for will seldom hold it. */
  rare: boolean;
  /** The content, if finding the literal is all that it asks. Such a rule is always woken by a search, never a sieve. */
  proves: Content | undefined;
}

/** Roughly how surprising each byte is in traffic, in bits. */
export const SURPRISE = Uint8Array.from({ length: 256 }, (_, byte) => {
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
/** A longer literal costs more to build, and seldom wakes its rule any less. */
const MAX_LENGTH = 32;

export class FastPatternChooser {
  /** In how many rules each literal stands. One that many rules have is part of a protocol, not of an attack. */
  readonly #popularity = new Map<string, number>();

  constructor(rules: readonly Rule[]) {
    for (const rule of rules) {
      for (const { content } of candidatesOf(rule)) {
        const key = keyOf(content);
        this.#popularity.set(key, (this.#popularity.get(key) ?? 0) + 1);
      }
    }
  }

  /** Undefined for a rule that is better evaluated on all the traffic of its group. */
  choose(rule: Rule): FastPattern | undefined {
    const all = candidatesOf(rule);
    // The sieve, or a glance at a fixed place, turns such a rule down for less than a search for a common literal costs.
    const failsFast = all.some(({ content }) => !content.relative && content.depth !== undefined);
    const candidates = failsFast ? all.filter(({ content }) => isRare(content)) : all;
    if (candidates.length === 0) return undefined;
    const scores = candidates.length > 1 ? candidates.map(({ content }) => this.#score(content)) : [0];
    const { buffer, content } = candidates[scores.indexOf(Math.max(...scores))];
    const [bytes, caseless] = [rarestPiece(content.bytes), content.caseless];
    return {
      bytes,
      caseless,
      buffer,
      key: keyOf({ bytes, caseless }),
      bufferKey: bufferKey(buffer),
      rare: isRare(content),
      proves: isRare(content) && asksOnlyPresence(content, buffer) ? content : undefined,
    };
  }

  #score(content: Content): number {
    const bits = surprise(content);
    const worth = Math.min(bits, ENOUGH_BITS) + Math.log2(bits);
    const popularity = this.#popularity.get(keyOf(content)) ?? 1;
    return (
      worth / (1 + Math.log2(popularity) / 4) + (content.fastPattern && bits >= RARE_BITS ? AUTHORS_CHOICE_BITS : 0)
    );
  }
}

/** The contents that the traffic must hold. */
export function candidatesOf({ inspections }: Rule): { buffer: BufferChoice; content: Content }[] {
  const candidates = [];
  for (const { buffer, steps } of inspections) {
    if (!suitsPrefilter(buffer)) continue;
    for (const step of steps) if (step.kind === "content" && !step.negated) candidates.push({ buffer, content: step });
  }
  return candidates;
}

function surprise({ bytes }: Content): number {
  let bits = 0;
  for (let at = 0; at < bytes.length; at++) bits += SURPRISE[bytes[at]];
  return bits;
}

const isRare = (content: Content): boolean => surprise(content) >= RARE_BITS;

/** A search does not know where a payload's repeated bytes end, nor where one instance of a buffer joins the next. */
function asksOnlyPresence({ bytes, relative, offset, depth, atEnd }: Content, buffer: BufferChoice): boolean {
  const isAnywhere = !relative && offset === 0 && depth === undefined && !atEnd;
  return isAnywhere && bytes.length <= MAX_LENGTH && !carriesPayload(buffer) && !buffer.many;
}

function rarestPiece(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_LENGTH) return bytes;
  let [best, bestGain, gain] = [0, 0, 0];
  for (let start = 1; start + MAX_LENGTH <= bytes.length; start++) {
    gain += SURPRISE[bytes[start + MAX_LENGTH - 1]] - SURPRISE[bytes[start - 1]];
    if (gain > bestGain) [best, bestGain] = [start, gain];
  }
  return bytes.subarray(best, best + MAX_LENGTH);
}

/** The same for literals that match the same. */
export const keyOf = ({ bytes, caseless }: Pick<Content, "bytes" | "caseless">): string =>
  (caseless ? "i" : "=") + Buffer.from(bytes).toString("latin1");
