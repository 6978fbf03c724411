// A cursor over pattern text, with the checks against limits that both parsers share.

import type { CodePoints } from "./code-points.js";
import { PatternError, type PatternErrorCode } from "./error.js";
import { MAX_LOOKBEHIND, MAX_NESTING, MAX_NODES, MAX_REPEAT, MAX_REPEAT_PRODUCT } from "./limits.js";
import { widthOf } from "./measure.js";
import { childrenOf, forEachNode, type Node } from "./tree.js";

export interface Count {
  readonly min: number;
  readonly max: number;
}

const SIGNS: Record<string, Count | undefined> = {
  "*": { min: 0, max: Infinity },
  "+": { min: 1, max: Infinity },
  "?": { min: 0, max: 1 },
};

function repeatProduct(node: Node): number {
  const inner = childrenOf(node).reduce((most, child) => Math.max(most, repeatProduct(child)), 1);
  return node.kind === "repeat" ? inner * Math.max(1, node.max === Infinity ? node.min : node.max) : inner;
}

export class Reader {
  at = 0;
  private depth = 0;
  private nodes = 0;
  private readonly classes = new Map<string, Node>();

  /** `offsetOf` maps an index in `text` to one in the pattern as its author wrote it. */
  constructor(
    readonly text: string,
    private readonly offsetOf: (at: number) => number = (at) => at,
  ) {}

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** The next UTF-16 unit, or "" at the end. */
  peek(): string {
    return this.text.charAt(this.at);
  }

  eat(expected: string): boolean {
    if (!this.text.startsWith(expected, this.at)) return false;
    this.at += expected.length;
    return true;
  }

  /** Consumes a token; `token` is sticky. */
  match(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const found = token.exec(this.text);
    if (found) this.at = token.lastIndex;
    return found;
  }

  codePoint(): number {
    const point = this.text.codePointAt(this.at) ?? this.fail("the pattern ends too early");
    this.at += point > 0xffff ? 2 : 1;
    return point;
  }

  fail(reason: string, at: number = this.at, code: PatternErrorCode = "syntax"): never {
    throw new PatternError(code, reason, this.offsetOf(at));
  }

  refuse(what: string, at: number): never {
    return this.fail(`${what} is not supported`, at, "unsupported");
  }

  /** Reads a quantifier. `braces` captures the minimum, the comma and the maximum. */
  count(braces: RegExp): Count | undefined {
    const start = this.at;
    const sign = SIGNS[this.peek()];
    if (sign) this.at++;
    const found = !sign && this.peek() === "{" && this.match(braces);
    if (!found) return sign;
    const min = Number(found[1] ?? 0);
    const max = found[2] ? Number(found[3] ?? Infinity) : min;
    if (Math.max(min, Number(found[3] ?? 0)) > MAX_REPEAT) this.fail(`a count is over ${MAX_REPEAT}`, start, "limit");
    if (min > max) this.fail("the counts of a repeat are out of order", start);
    return { min, max };
  }

  nested<T>(start: number, read: () => T): T {
    if (++this.depth > MAX_NESTING) this.fail(`groups nest more than ${MAX_NESTING} deep`, start, "limit");
    const result = read();
    this.depth--;
    return result;
  }

  checkedRepeat(node: Node, start: number): Node {
    if (repeatProduct(node) <= MAX_REPEAT_PRODUCT) return node;
    return this.fail(`nested counts multiply to more than ${MAX_REPEAT_PRODUCT}`, start, "limit");
  }

  /** A class takes long to encode, so each is encoded once. */
  encodedClass(set: CodePoints, encode: (set: CodePoints) => Node): Node {
    const key = set.join();
    const node = this.classes.get(key) ?? encode(set);
    this.classes.set(key, node);
    this.countNodes(node);
    return node;
  }

  countNodes(node: Node): void {
    forEachNode(node, () => this.nodes++);
    if (this.nodes > MAX_NODES) this.fail(`the pattern takes more than ${MAX_NODES} nodes`, this.at, "limit");
  }

  /** `unbounded` is the code for a lookbehind that has no greatest length. */
  checkLookbehind(body: Node, root: Node, start: number, unbounded: PatternErrorCode): void {
    const { max } = widthOf(body, root);
    if (max === Infinity) this.fail("a lookbehind must have a greatest length", start, unbounded);
    if (max > MAX_LOOKBEHIND) this.fail(`a lookbehind is over ${MAX_LOOKBEHIND} bytes long`, start, "limit");
  }
}
