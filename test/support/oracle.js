// A slow, obviously right matcher: it walks the syntax tree and tries every way, in PCRE2's order.

import { EDGE } from "../../src/regex/syntax/byte-set.js";
import { parsePattern } from "../../src/regex/syntax/parse.js";
import { forEachNode } from "../../src/regex/syntax/tree.js";

export class TooSlow extends Error {}

/** What `work` gives, or nothing if the oracle gave up in it. */
export function unlessTooSlow(work) {
  try {
    return work();
  } catch (error) {
    if (error instanceof TooSlow) return undefined;
    throw error;
  }
}

const lower = (byte) => (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte);

function matcher(data) {
  let steps = 0;

  /** Calls `then(end, groups)` for each way that `node` matches at `at`, until one call gives true. */
  function match(node, at, groups, then) {
    if (++steps > 50_000) throw new TooSlow();
    switch (node.kind) {
      case "bytes":
        return at < data.length && node.set.has(data[at]) && then(at + 1, groups);
      case "sequence":
        return node.items.reduceRight((rest, item) => (from, set) => match(item, from, set, rest), then)(at, groups);
      case "choice":
        return node.options.some((option) => match(option, at, groups, then));
      case "repeat":
        return rounds(node, 0, at, groups, then);
      case "assert": {
        const holds = ({ before, after, final }) =>
          before.has(data[at - 1] ?? EDGE) && after.has(data[at] ?? EDGE) && (!final || at + 1 === data.length);
        return node.cases.some(holds) && then(at, groups);
      }
      case "capture":
        return match(node.body, at, groups, (end, set) => then(end, { ...set, [node.group]: [at, end] }));
      case "atomic": {
        const found = first(node.body, at, groups);
        return found !== undefined && then(found.end, found.groups);
      }
      case "look": {
        const found = node.behind ? behind(node.body, at, groups) : first(node.body, at, groups);
        return node.negated ? !found && then(at, groups) : found !== undefined && then(at, found.groups);
      }
      case "captured":
        return node.groups.some((group) => groups[group]) !== node.negated && then(at, groups);
      case "backreference": {
        const span = node.groups.map((group) => groups[group]).find(Boolean);
        const text = span && data.subarray(...span);
        const fold = node.fold === "none" ? (byte) => byte : lower;
        return Boolean(text?.every((byte, n) => fold(byte) === fold(data[at + n]))) && then(at + text.length, groups);
      }
    }
  }

  function rounds(node, done, at, groups, then) {
    const again = () =>
      done < node.max &&
      match(node.body, at, groups, (end, set) =>
        end === at && node.max === Infinity && done + 1 >= node.min
          ? then(end, set)
          : rounds(node, done + 1, end, set, then),
      );
    if (done < node.min) return again();
    return node.lazy ? then(at, groups) || again() : again() || then(at, groups);
  }

  function first(node, at, groups, accepts = () => true) {
    let found;
    match(node, at, groups, (end, set) => {
      if (accepts(end)) found = { end, groups: set };
      return found !== undefined;
    });
    return found;
  }

  function behind(body, at, groups) {
    for (const option of body.kind === "choice" ? body.options : [body]) {
      for (let from = 0; from <= at; from++) {
        const found = first(option, from, groups, (end) => end === at);
        if (found) return found;
      }
    }
    return undefined;
  }

  return { match, first };
}

/** Every offset at which a match ends, for matches that start at `from` or later. */
export function allEnds({ pattern, flags }, data, from = 0) {
  const tree = parsePattern(pattern, flags);
  const { match } = matcher(data);
  const ends = new Set();
  for (let start = from; start <= data.length; start++) match(tree, start, {}, (end) => !ends.add(end));
  return [...ends].sort((a, b) => a - b);
}

/** The successive matches, as `[start, end]`. */
export function successiveMatches({ pattern, flags }, data) {
  const tree = parsePattern(pattern, flags);
  const { first } = matcher(data);
  const matches = [];
  for (let start = 0; start <= data.length; ) {
    const emptyHere = matches.at(-1)?.[0] === start;
    const found = first(tree, start, {}, (end) => !(emptyHere && end === start));
    if (found) matches.push([start, found.end]);
    start = found ? found.end : start + 1;
  }
  return matches;
}

/** The successive matches of the patterns as alternatives of one, as `{ id, spans }`. An id is a position. */
export function alternativeMatches(patterns, data, from = 0) {
  const trees = patterns.map(({ pattern, flags }) => parsePattern(pattern, flags));
  const { first } = matcher(data);
  const matches = [];

  function matchAt(start, id) {
    const emptyHere = matches.at(-1)?.spans[0][0] === start;
    const found = first(trees[id], start, {}, (end) => !(emptyHere && end === start));
    const spans = [[start, found?.end]];
    forEachNode(trees[id], ({ kind, group }) => {
      if (kind === "capture") spans[group] = found?.groups[group];
    });
    return found && { id, spans };
  }

  for (let start = from; start <= data.length; ) {
    const match = [...trees.keys()].reduce((found, id) => found ?? matchAt(start, id), undefined);
    if (match) matches.push(match);
    start = match ? match.spans[0][1] : start + 1;
  }
  return matches;
}
