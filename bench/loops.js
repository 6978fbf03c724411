// What a Node program does without fyke: a loop over `RegExp` or `re2` objects.
import { createRequire } from "node:module";
import { runInNewContext } from "node:vm";
import { compile } from "../dist/regex/engine/index.js";
import { agreement, figure, printTable, whole } from "./table.js";
import { sampleOf, speedOf } from "./timing.js";

const LOOP_BYTES = 50_000;
/** Backtracking can take hours over one packet. */
const PATIENCE_SECONDS = 10;

function installedRe2() {
  try {
    return createRequire(import.meta.url)("re2");
  } catch {
    return undefined;
  }
}

const LOOPS = { RegExp, re2: installedRe2() };

/** JavaScript reads these without complaint, and means something else by them. */
const FOREIGN_SYNTAX = /\\[AzZhHRQeaGKNpPv]|\\x\{|\[:\w+:\]/;

/** The patterns that the engine takes, as its loop and as fyke's set. Each byte is given to it as one character. */
function loopOver(Engine, patterns) {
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

function unlessTooSlow(work) {
  try {
    return runInNewContext("work()", { work }, { timeout: 1000 * PATIENCE_SECONDS });
  } catch (error) {
    if (error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
    throw error;
  }
}

/** Their `.`, `$`, `\s` and case folding are not quite PCRE2's, so a count may differ without a fault on either side. */
export function benchLoops({ sets, traffics: [traffic], seconds }) {
  if (!LOOPS.re2) console.error("re2 is left out: npm install --no-save re2");
  const engines = Object.entries(LOOPS).filter(([, Engine]) => Engine);
  const rows = sets.flatMap(({ name, patterns }) =>
    engines.map(([engine, Engine]) => {
      const { count, loop, set } = loopOver(Engine, patterns);
      const sample = sampleOf(traffic, LOOP_BYTES);
      const ours = speedOf(set, sample, "block", seconds / 3);
      const theirs = unlessTooSlow(() => speedOf(loop, sample, "block", seconds / 3));
      const start = [name, engine, whole(count), figure(ours.speed)];
      if (!theirs) return [...start, `stopped after ${PATIENCE_SECONDS} s`, whole(ours.matches)];
      return [...start, figure(theirs.speed), agreement(ours.matches, theirs.matches)];
    }),
  );
  printTable(
    `Loops, MB/s on a sample of ${traffic.name}`,
    ["Set", "Engine", "Patterns", "fyke", "Loop", "Matches"],
    rows,
  );
}
