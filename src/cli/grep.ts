// `fyke grep`: the library over plain files.
import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { type Command, InvalidArgumentError } from "commander";
import { printable, printableJson } from "../events/text.js";
import { compile, type Limit, type PatternSet } from "../regex/engine/index.js";
import { causeOf, EXIT, Failure } from "./failure.js";
import { readPatternFiles } from "./pattern-file.js";
import { collect } from "./repeated-options.js";
import { flush, print, say } from "./terminal.js";

interface GrepOptions {
  patterns: string[];
  once?: boolean;
  text?: boolean;
  json?: boolean;
  budget?: number;
  history?: number;
}

const EXAMPLES = `
Examples:
  fyke grep -p secrets.txt --text src/*.js
  journalctl -f | fyke grep -p errors.txt --json -

PATTERNS holds one pattern a line, bare, as /pattern/flags or as id:/pattern/flags.
Each match prints as FILE:ID:END, where END is a byte offset; with --text, as FILE:ID:START-END:TEXT.`;

function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

export function addGrepCommand(program: Command): void {
  program
    .command("grep")
    .description("print where patterns match in files")
    .argument("<FILE...>", "files of any kind and size; - is standard input")
    .requiredOption("-p, --patterns <PATTERNS>", "a file of patterns; may be repeated", collect)
    .option("--once", "report each pattern at most once in each file")
    .option("--text", "print each match's start and text; reads each file into memory")
    .option("--json", "print a line of JSON for each match")
    .option("--budget <STEPS>", "the work allowed to a pattern with back-references", wholeNumber)
    .option("--history <BYTES>", "how far back lookaround and back-references can see", wholeNumber)
    .addHelpText("after", EXAMPLES)
    .action(grep);
}

async function printEnds(
  set: PatternSet,
  input: AsyncIterable<Buffer>,
  file: string,
  options: GrepOptions,
): Promise<void> {
  const name = printable(file);
  const onMatch = (id: number, end: number): void =>
    print(options.json ? printableJson({ file, id, end }) : `${name}:${id}:${end}`);
  const stream = set.openStream(onMatch, { once: options.once });
  for await (const chunk of input) {
    stream.write(chunk);
    await flush();
  }
  stream.end();
}

async function printTexts(
  set: PatternSet,
  input: AsyncIterable<Buffer>,
  file: string,
  options: GrepOptions,
): Promise<void> {
  const data = await buffer(input);
  const printed = new Set<number>();
  for (const { id, start, end } of set.find(data)) {
    if (options.once && printed.has(id)) continue;
    printed.add(id);
    const text = data.toString("utf8", start, end);
    print(
      options.json ? printableJson({ file, id, start, end, text }) : printable(`${file}:${id}:${start}-${end}:${text}`),
    );
  }
}

function compileFile({ patterns, budget, history }: GrepOptions, onLimit: (limit: Limit) => void): PatternSet {
  try {
    return compile(readPatternFiles(patterns), { budget, history, onLimit });
  } catch (error) {
    throw error instanceof RangeError ? new Failure(error.message) : error;
  }
}

/** A file that cannot be read does not stop the others. */
async function grep(files: string[], options: GrepOptions): Promise<void> {
  const undecided = new Map<number, Limit["reason"]>();
  const set = compileFile(options, ({ id, reason }) => undecided.set(id, reason));
  for (const file of files) {
    try {
      await (options.text ? printTexts : printEnds)(
        set,
        file === "-" ? process.stdin : createReadStream(file),
        file,
        options,
      );
    } catch (error) {
      say(`fyke: cannot read ${file}: ${causeOf(error)}`);
      process.exitCode = EXIT.failed;
    }
    await flush();
    for (const [id, reason] of undecided) {
      say(`${file}: warning: pattern ${id} ran out of ${reason}, and may have matched more; raise --${reason}`);
    }
    undecided.clear();
  }
}
