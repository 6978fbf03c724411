// Chooses the one literal by which the prefilter wakes a rule: that which ordinary traffic is least likely to hold.
import type { BufferChoice, Content, Rule } from "../rules/rule.js";

export interface FastPattern {
  buffer: BufferChoice;
  bytes: Uint8Array;
  caseless: boolean;
  /** The same for patterns that match the same. */
  key: string;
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
/** A literal under this would wake its rule on most packets, and slow the search for the others. */
const TOO_FEW_BITS = 12;
const AUTHORS_CHOICE_BITS = 24;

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
    const candidates = candidatesOf(rule);
    const [best] = candidates.sort((a, b) => this.#score(b.content) - this.#score(a.content));
    if (!best) return undefined;
    const failsFast = candidates.some(({ content }) => !content.relative && content.depth !== undefined);
    if (failsFast && surprise(best.content) < TOO_FEW_BITS) return undefined;
    const { bytes, caseless } = best.content;
    return { buffer: best.buffer, bytes, caseless, key: keyOf(best.content) };
  }

  #score(content: Content): number {
    const bits = surprise(content);
    const worth = Math.min(bits, ENOUGH_BITS) + Math.log2(bits);
    const popularity = this.#popularity.get(keyOf(content)) ?? 1;
    return worth / (1 + Math.log2(popularity) / 4) + (content.fastPattern ? AUTHORS_CHOICE_BITS : 0);
  }
}

function candidatesOf({ inspections }: Rule): { buffer: BufferChoice; content: Content }[] {
  return inspections.flatMap(({ buffer, steps }) =>
    steps.flatMap((step) =>
      step.kind === "content" && !step.negated && buffer.name !== "base64_data" ? [{ buffer, content: step }] : [],
    ),
  );
}

const surprise = ({ bytes }: Content): number => bytes.reduce((sum, byte) => sum + SURPRISE[byte], 0);

const keyOf = ({ bytes, caseless }: Content): string => (caseless ? "i" : "=") + Buffer.from(bytes).toString("latin1");
