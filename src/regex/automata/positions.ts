// The position graph of a regular tree (Glushkov's construction), with assertions as conditions on its links.

import { ANY_SYMBOL, type ByteSet } from "../syntax/byte-set.js";
import { type Context, context, type Node, type Repeat } from "../syntax/tree.js";

export const ALWAYS = context(ANY_SYMBOL);

export interface Link {
  readonly position: number;
  readonly when: Context;
}

export interface Fragment {
  readonly first: readonly Link[];
  readonly last: readonly Link[];
  /** Where it matches the empty string. */
  readonly empty: readonly Context[];
}

export interface Position {
  readonly set: ByteSet;
  readonly follow: Link[];
}

export class TooLarge extends Error {}

const NOTHING: Fragment = { first: [], last: [], empty: [ALWAYS] };
const keyOf = ({ before, after, final }: Context): string => before.key + after.key + final;

function both(a: Context, b: Context): Context {
  if (a === ALWAYS || b === ALWAYS) return a === ALWAYS ? b : a;
  return context(a.before.intersect(b.before), a.after.intersect(b.after), a.final || b.final);
}

const isPossible = (when: Context): boolean => when === ALWAYS || !(when.before.isEmpty || when.after.isEmpty);

function distinct(contexts: readonly Context[]): readonly Context[] {
  if (contexts.includes(ALWAYS)) return [ALWAYS];
  return contexts.length < 2 ? contexts : [...new Map(contexts.map((when) => [keyOf(when), when])).values()];
}

export class PositionGraph {
  readonly positions: Position[] = [];
  readonly whole: Fragment;

  /** Throws `TooLarge` after `work` links. */
  constructor(
    tree: Node,
    private work: number,
  ) {
    this.whole = this.fragment(tree);
  }

  private spend(links: number): void {
    this.work -= links;
    if (this.work < 0) throw new TooLarge();
  }

  private fragment(node: Node): Fragment {
    switch (node.kind) {
      case "bytes": {
        const links = [{ position: this.positions.push({ set: node.set, follow: [] }) - 1, when: ALWAYS }];
        return { first: links, last: links, empty: [] };
      }
      case "assert":
        return { first: [], last: [], empty: node.cases };
      case "sequence":
        return node.items.reduce((head, item) => this.join(head, this.fragment(item)), NOTHING);
      case "choice": {
        const options = node.options.map((option) => this.fragment(option));
        return {
          first: options.flatMap(({ first }) => first),
          last: options.flatMap(({ last }) => last),
          empty: distinct(options.flatMap(({ empty }) => empty)),
        };
      }
      case "repeat":
        return this.repeat(node);
      default:
        throw new TypeError(`a ${node.kind} has no automaton: simplify the tree first`);
    }
  }

  private repeat({ body, min, max }: Repeat): Fragment {
    let head = NOTHING;
    // A repeat may stop after each copy from the least count on, so that `x{0,n}` takes O(n) links.
    const exits: Link[] = [];
    let empty: readonly Context[] = [];
    const copies = max === Infinity ? Math.max(min, 1) : max;
    for (let count = 0; count < copies; count++) {
      if (count >= min) exits.push(...head.last);
      if (count === min) empty = head.empty;
      const copy = this.fragment(body);
      if (max === Infinity && count === copies - 1) this.connect(copy.last, copy.first);
      head = this.join(head, copy);
    }
    if (min === copies) return head;
    return { first: head.first, last: this.unique([...exits, ...head.last]), empty };
  }

  private join(head: Fragment, tail: Fragment): Fragment {
    if (head === NOTHING) return tail;
    this.connect(head.last, tail.first);
    if (head.empty.length === 0 && tail.empty.length === 0) return { first: head.first, last: tail.last, empty: [] };
    return {
      first: [...head.first, ...this.guarded(tail.first, head.empty)],
      last: [...this.guarded(head.last, tail.empty), ...tail.last],
      empty: distinct(head.empty.flatMap((a) => tail.empty.map((b) => both(a, b))).filter(isPossible)),
    };
  }

  private guarded(links: readonly Link[], conditions: readonly Context[]): readonly Link[] {
    this.spend(links.length * conditions.length);
    if (conditions[0] === ALWAYS) return links;
    const all = links.flatMap(({ position, when }) => conditions.map((also) => ({ position, when: both(when, also) })));
    return this.unique(all.filter(({ when }) => isPossible(when)));
  }

  private unique(links: readonly Link[]): readonly Link[] {
    const key = ({ position, when }: Link): number | string => (when === ALWAYS ? position : keyOf(when) + position);
    return [...new Map(links.map((link) => [key(link), link])).values()];
  }

  private connect(from: readonly Link[], to: readonly Link[]): void {
    this.spend(from.length * to.length);
    for (const source of from) {
      const { follow } = this.positions[source.position];
      for (const link of to) {
        follow.push(source.when === ALWAYS ? link : { position: link.position, when: both(source.when, link.when) });
      }
    }
  }
}
