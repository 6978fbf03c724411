// Compiles a tree for the counter processor. Software and hardware run the same programs.

import { ByteSet, isLetter, NO_BYTE } from "../syntax/byte-set.js";
import { widthOf } from "../syntax/measure.js";
import { EMPTY, forEachNode, itemsOf, mapChildren, type Node, optionsOf, type Repeat } from "../syntax/tree.js";
import { CAPACITY, type Chars, type Instruction, type Loop, NO_CHARS, type Program } from "./instructions.js";
import { LONG_COUNT } from "./long-runs.js";

/** The node's text, if it is literal and its letters all ignore case or all heed it. */
export function literalOf(node: Node): Chars | undefined {
  const bytes: number[] = [];
  let caseless: boolean | undefined;
  for (const item of itemsOf(node)) {
    if (item.kind !== "bytes" || item.set.isEmpty || item.set.size > 2) return undefined;
    const byte = item.set.members[item.set.size - 1];
    const isPair = item.set.size === 2;
    if (isPair && !item.set.equals(ByteSet.caseless(byte))) return undefined;
    if (isLetter(byte)) caseless ??= isPair;
    if (isLetter(byte) && caseless !== isPair) return undefined;
    bytes.push(byte);
  }
  return { bytes, caseless: caseless ?? false };
}

class Compiler {
  readonly code: Instruction[] = [];
  /** Literal bytes that wait for an instruction with room for them. */
  private waiting: number[] = [];
  private caseless: boolean | undefined;

  constructor(
    private readonly root: Node,
    private readonly keepsGroups: boolean,
  ) {}

  /** Emits compares until at most `room` bytes wait, and hands those over. */
  take(room: number): Chars {
    const { waiting, caseless = false } = this;
    const last = this.code.at(-1);
    let at = 0;
    const next = (count: number): Chars => {
      at += count;
      return { bytes: waiting.slice(at - count, at), caseless };
    };
    if (last?.op === "ORX" && last.chars === NO_CHARS) last.chars = next(CAPACITY.ORX);
    while (waiting.length - at > room) this.code.push({ op: "CMP", chars: next(CAPACITY.CMP) });
    this.waiting = [];
    this.caseless = undefined;
    return next(room);
  }

  private emit<T extends Instruction>(instruction: T): T {
    this.take(0);
    this.code.push(instruction);
    return instruction;
  }

  node(node: Node): void {
    switch (node.kind) {
      case "bytes":
        this.byte(node);
        break;
      case "sequence":
        if (node.items.length === 0) this.emit({ op: "NOP" });
        for (const item of node.items) this.node(item);
        break;
      case "choice":
        this.choice(node.options);
        break;
      case "repeat":
        this.repeat(node);
        break;
      case "assert":
        this.emit({ op: "ASSERT", cases: node.cases });
        break;
      case "capture":
        this.emit({ op: "SAVE", group: node.group, closes: false });
        this.node(node.body);
        this.emit({ op: "SAVE", group: node.group, closes: true });
        break;
      case "atomic":
        this.look(node.body, "atomic", false);
        break;
      case "look":
        this.look(node.body, node.behind ? "behind" : "ahead", node.negated);
        break;
      case "backreference":
        this.emit({ op: "REF", groups: node.groups, test: node.fold });
        break;
      case "captured":
        this.emit({ op: "REF", groups: node.groups, test: node.negated ? "unset" : "set" });
    }
  }

  private byte(node: Node & { kind: "bytes" }): void {
    const chars = literalOf(node);
    if (!chars) {
      this.emit({ op: "CLASS", set: node.set, min: 1, max: 1, lazy: false });
      return;
    }
    if (isLetter(chars.bytes[0])) {
      if (this.caseless === !chars.caseless) this.take(0);
      this.caseless = chars.caseless;
    }
    this.waiting.push(chars.bytes[0]);
  }

  private choice(options: readonly Node[]): void {
    const leaving: { exit: number }[] = [this.emit({ op: "ORS", chars: this.take(CAPACITY.ORS), exit: 0 })];
    options.forEach((option, index) => {
      const isLast = index === options.length - 1;
      const chars = shortLiteral(option);
      if (chars && !isLast) {
        leaving.push(this.emit({ op: "OR", chars, exit: 0 }));
        return;
      }
      const opening = isLast ? undefined : this.emit({ op: "ORX", chars: NO_CHARS, next: 0 as number });
      this.node(option);
      leaving.push(this.emit({ op: "EORX", chars: this.take(CAPACITY.EORX), exit: 0 }));
      if (opening) opening.next = this.code.length;
    });
    for (const instruction of leaving) instruction.exit = this.code.length;
  }

  private repeat({ body, min, max, lazy, rejectsEmpty }: Repeat): void {
    const chars = shortLiteral(body);
    const isStar = !lazy && min === 0 && max === Infinity;
    const members = membersOf(body, Math.max(min, max < Infinity ? max : 0) >= LONG_COUNT);
    if (chars && (isStar || (!lazy && min === 0 && max === 1))) {
      this.emit({ op: isStar ? "STAR" : "OPT", chars });
    } else if (members) {
      this.emit({ op: "CLASS", set: members, min, max, lazy });
    } else {
      const onEmpty = widthOf(body).min > 0 ? "impossible" : rejectsEmpty ? "fail" : "leave";
      const loop: Loop = { min, max, lazy, onEmpty };
      const opening: { exit: number } = isStar
        ? this.emit({ op: "STARX", chars: this.take(CAPACITY.STARX), loop, exit: 0 })
        : this.emit({ op: "REP", loop, exit: 0 });
      const head = this.code.length - 1;
      forEachNode(this.keepsGroups && rejectsEmpty && max > 1 ? body : EMPTY, (inner) => {
        if (inner.kind === "capture") this.emit({ op: "SAVE", group: inner.group, closes: false, unsets: true });
      });
      this.node(body);
      this.emit({ op: "EREP", chars: this.take(CAPACITY.EREP), head });
      opening.exit = this.code.length;
    }
  }

  private look(body: Node, mode: "ahead" | "behind" | "atomic", negated: boolean): void {
    const options = optionsOf(body);
    if (mode === "behind" && options.length > 1) {
      // PCRE2 steps back for each option in turn, which decides what a lookbehind captures.
      const each = options.map((option): Node => ({ kind: "look", behind: true, negated: false, body: option }));
      this.look({ kind: "choice", options: each }, "ahead", negated);
      return;
    }
    const opening = this.emit({ op: "LOOK", mode, negated, width: widthOf(body, this.root), exit: 0 as number });
    this.node(body);
    this.emit({ op: "ELOOK" });
    opening.exit = this.code.length;
  }
}

function shortLiteral(node: Node): Chars | undefined {
  const { length } = itemsOf(node);
  return length >= 1 && length <= CAPACITY.CMP ? literalOf(node) : undefined;
}

/**
 * The class that a repeat's body is. Under a long count a choice of single bytes is taken for one, because the memo of a
 * loop has a state for each count, and that of a run has not.
 */
function membersOf(body: Node, hasLongCount: boolean): ByteSet | undefined {
  let members: ByteSet | undefined = NO_BYTE;
  for (const option of hasLongCount ? optionsOf(body) : [body]) {
    members = option.kind === "bytes" ? members?.union(option.set) : undefined;
  }
  return members;
}

function withoutUnusedCaptures(root: Node): Node {
  const used = new Set<number>();
  forEachNode(root, (node) => {
    if ("groups" in node) for (const group of node.groups) used.add(group);
  });
  const strip = (node: Node): Node =>
    node.kind === "capture" && !used.has(node.group) ? strip(node.body) : mapChildren(node, strip);
  return strip(root);
}

/** Unless it `keepsGroups`, the program saves only those that it refers to. */
export function compileProgram(tree: Node, keepsGroups = false): Program {
  const root = keepsGroups ? tree : withoutUnusedCaptures(tree);
  const compiler = new Compiler(root, keepsGroups);
  compiler.node(root);
  const chars = compiler.take(CAPACITY.MATCH);
  return [...compiler.code, { op: "MATCH", chars }];
}
