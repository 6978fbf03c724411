// What a Node program does without fyke: a loop over `RegExp` or `re2` objects.
import { createRequire } from "node:module";
import { compile } from "../dist/engine/index.js";

function installedRe2() {
  try {
    return createRequire(import.meta.url)("re2");
  } catch {
    return undefined;
  }
}

export const LOOPS = { RegExp, re2: installedRe2() };

/** JavaScript reads these without complaint, and means something else by them. */
const FOREIGN_SYNTAX = /\\[AzZhHRQeaGKNpPv]|\\x\{|\[:\w+:\]/;

/** The patterns that the engine takes, as its loop and as fyke's set. Each byte is given to it as one character. */
export function loopOver(Engine, patterns) {
  const taken = patterns.flatMap(({ pattern, flags }) => {
    if (FOREIGN_SYNTAX.test(pattern) || /[xu]/.test(flags)) return [];
    try {
      return { pattern, flags, expression: new Engine(pattern, Engine === RegExp ? flags : `${flags}u`) };
    } catch {
      return [];
    }
  });
  const matching = (data) => {
    const text = data.toString("latin1");
    return taken.filter(({ expression }) => expression.test(text));
  };
  return { count: taken.length, loop: { matching }, set: compile(taken) };
}
