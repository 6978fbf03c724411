// In UTF-8 a class such as `.` or `\S` is a choice between a class of single bytes and longer sequences, and a loop
// over a choice costs several steps for each character. `(?:A|R)*` matches the same as `A*(?:RA*)*`, in the same order
// of preference, where no byte can begin both. There a stretch of ASCII is one run.

import { firstBytesOf, widthOf } from "../syntax/measure.js";
import { choice, mapChildren, type Node, type Repeat, sequence, someNode } from "../syntax/tree.js";

function asRuns(loop: Repeat): Node {
  const { body, min, max } = loop;
  if (max < Infinity || body.kind !== "choice" || someNode(body, ({ kind }) => kind === "capture")) return loop;
  const [single, ...others] = body.options;
  const rest = choice(others);
  if (single.kind !== "bytes" || widthOf(rest).min === 0 || firstBytesOf(rest).overlaps(single.set)) return loop;
  const run: Node = { ...loop, body: single, min: 0 };
  const needed = min === 0 ? [] : [min === 1 ? body : { ...loop, max: min }];
  return sequence([...needed, run, { ...loop, body: sequence([rest, run]), min: 0 }]);
}

/** Only innermost loops are rewritten, since one with a least count holds its body twice afterwards. */
export function withClassRuns(node: Node): Node {
  const isChoiceLoop = (each: Node): boolean => each.kind === "repeat" && each.body.kind === "choice";
  if (node.kind === "repeat" && !someNode(node.body, isChoiceLoop)) return asRuns(node);
  return mapChildren(node, withClassRuns);
}
