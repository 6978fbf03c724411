// What most programs ask of a regular expression, beside V8's `RegExp`: a few patterns, strings, positions and groups.
// Each side gives a checksum of all that it found, and the two must agree.
import { compile } from "../dist/regex/engine/index.js";
import { madeUpLog, madeUpProse, readLines } from "./inputs.js";
import { figure, printRatios, printTable, times } from "./table.js";
import { medianPass } from "./timing.js";

function sumOver(items, weigh) {
  let sum = 0;
  for (const item of items) sum += weigh(item);
  return sum;
}

const lengthOfGroups = (groups) => sumOver(groups, (group) => group?.length ?? 0);

/** For each of the library's calls, a pass with it and the same work done with `RegExp`. */
const CALLS = {
  find: ([regexp], text) => ({
    ours: (set) => sumOver(set.find(text), ({ start, end }) => start + end),
    theirs() {
      let sum = 0;
      for (let match = regexp.exec(text); match; match = regexp.exec(text)) sum += match.index + regexp.lastIndex;
      return sum;
    },
  }),
  matching: (regexps, lines) => ({
    ours: (set) => sumOver(lines, (line) => set.matching(line).length),
    theirs() {
      let sum = 0;
      for (const line of lines) for (const regexp of regexps) if (regexp.test(line)) sum++;
      return sum;
    },
  }),
  exec: ([regexp], lines) => ({
    ours: (set) => sumOver(lines, (line) => lengthOfGroups(set.exec(line)?.captures ?? [])),
    theirs: () => sumOver(lines, (line) => lengthOfGroups(regexp.exec(line) ?? [])),
  }),
  matchAll(regexps, text) {
    if (regexps.length === 1) {
      return {
        ours: (set) => sumOver(set.matchAll(text), ({ start, captures }) => start + lengthOfGroups(captures)),
        theirs: () => sumOver(text.matchAll(regexps[0]), (match) => match.index + lengthOfGroups(match)),
      };
    }
    // One group for each pattern tells which of them matched.
    const union = new RegExp(regexps.map(({ source }) => `(${source})`).join("|"), "g");
    return {
      ours: (set) => sumOver(set.matchAll(text), ({ id, start }) => start + id),
      theirs: () => sumOver(text.matchAll(union), (match) => match.index + match.indexOf(match[0], 1) - 1),
    };
  },
};

/** The words of five letters or more, commonest first. Patterns made of them match in whatever text is given. */
function commonWords(text) {
  const counts = new Map();
  for (const word of text.match(/[A-Za-z]{5,}/g) ?? []) counts.set(word, (counts.get(word) ?? 0) + 1);
  if (counts.size < 20) throw new Error("--prose and --log each need at least 20 different words of five letters");
  return [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
}

const inGreekLetters = (text) =>
  text.replace(/[a-y]/g, (letter) => String.fromCharCode(letter.charCodeAt(0) - 0x61 + 0x3b1));

/** Each is a name, a call, its patterns and its input. */
function casesOver(proseLines, logLines) {
  const [prose, log] = [proseLines.join("\n"), logLines.join("\n")];
  const [words, names] = [commonWords(prose), commonWords(log)];
  const tokens = [/[A-Za-z_]\w*/, /\d+(?:\.\d+)?/, /"[^"\n]*"/, /[ \t]+/, /\n/, /[^\w\s]/];
  return [
    ["One word", "find", [new RegExp(words[10], "g")], prose],
    ["One word, any case", "find", [new RegExp(words[10], "gi")], prose],
    ["Any of 20 words", "find", [new RegExp(`\\b(?:${words.slice(0, 20).join("|")})\\b`, "g")], prose],
    ["All words", "find", [/\w+/g], prose],
    ["Capitalised pairs", "find", [/[A-Z][a-z]+ [A-Z][a-z]+/g], prose],
    ["Dotted numbers", "find", [/\d+(?:\.\d+){1,3}/g], log],
    ["Long words in Greek letters", "find", [/\p{Ll}{7,}/gu], inGreekLetters(prose)],
    ["Words before a comma (lookahead)", "find", [/\b[a-z]+(?=,)/g], prose],
    ["Words that end as they start (back-reference)", "find", [/\b([a-z])[a-z]*\1\b/g], prose],
    ["1 pattern a line", "matching", [/\d+\.\d+/], logLines],
    ["4 patterns a line", "matching", [new RegExp(words[0], "i"), /^[A-Z]/, /\?"/, /\b\d{3,}\b/], proseLines],
    ["20 patterns a line", "matching", names.slice(0, 20).map((name) => new RegExp(`${name}\\W+\\w`)), logLines],
    ["Fields of a line", "exec", [/^(\S+) +(\S+) +(.*)$/], logLines],
    ["Named groups", "exec", [/(?<name>[A-Za-z]+)\/(?<major>\d+)\.(?<minor>\d+)/], logLines],
    ["Pairs of words, with groups", "matchAll", [/(\w+) (\w+)/g], prose],
    ["Tokens of 6 kinds", "matchAll", tokens, prose],
  ];
}

export function benchEveryday({ prose, log, seconds }) {
  const lines = (paths, makeUp) => (paths.length > 0 ? paths.flatMap(readLines) : makeUp());
  const ratios = [];
  const rows = casesOver(lines(prose, madeUpProse), lines(log, madeUpLog)).map(([name, call, regexps, input]) => {
    const passes = CALLS[call](regexps, input);
    const set = compile(regexps);
    const ours = medianPass(() => passes.ours(set), seconds);
    const theirs = medianPass(passes.theirs, seconds);
    if (ours.result !== theirs.result)
      throw new Error(`${name}: fyke's checksum is ${ours.result}, and V8's ${theirs.result}`);
    ratios.push(theirs.seconds / ours.seconds);
    return [name, `\`${call}\``, figure(1000 * ours.seconds), figure(1000 * theirs.seconds), times(ratios.at(-1))];
  });
  printTable("Everyday cases", ["Case", "Call", "fyke, ms", "RegExp, ms", "fyke's speed"], rows);
  printRatios("Speed against RegExp", ratios);
}
