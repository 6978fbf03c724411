// Narrows a tree to input that is all ASCII. A class of characters then becomes one set of bytes.

import { ByteSet, EDGE } from "./byte-set.js";
import { childrenOf, choice, EMPTY, FAIL, look, type Node, sequence, someNode } from "./tree.js";

const ASCII = ByteSet.range(0, 0x7f);
const ASCII_OR_EDGE = ASCII.union(ByteSet.of(EDGE));

function narrow(node: Node): Node {
  const children = childrenOf(node).map(narrow);
  const [body] = children;
  switch (node.kind) {
    case "bytes":
      return node.set.overlaps(ASCII) ? node : FAIL;
    case "sequence":
      return children.includes(FAIL) ? FAIL : sequence(children);
    case "choice":
      return choice(children.filter((option) => option !== FAIL));
    case "assert": {
      const always = node.cases.some(
        ({ before, after }) => before.contains(ASCII_OR_EDGE) && after.contains(ASCII_OR_EDGE),
      );
      return always ? EMPTY : node;
    }
    case "look":
      return body !== FAIL ? look(body, node.behind, node.negated) : node.negated ? EMPTY : FAIL;
    case "repeat":
      return body !== FAIL ? { ...node, body } : node.min === 0 ? EMPTY : FAIL;
    default:
      return body === FAIL ? FAIL : "body" in node ? { ...node, body } : node;
  }
}

/** Gives the tree itself where there is nothing to gain. Groups may be dropped, so one that refers to any stays too. */
export function forAscii(tree: Node): Node {
  const gains = someNode(tree, (node) => node.kind === "bytes" && !node.set.overlaps(ASCII));
  return gains && !someNode(tree, (node) => "groups" in node) ? narrow(tree) : tree;
}
