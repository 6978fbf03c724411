// `fyke hardware`: builds FPGA matchers, and runs their Verilog under a simulator.
import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { type Command, InvalidArgumentError, Option } from "commander";
import { counted, grouped } from "../events/text.js";
import { build } from "../hardware/build.js";
import {
  type BuildOptions,
  type Design,
  HardwareError,
  type HardwarePattern,
  TARGETS,
  type Target,
} from "../hardware/design.js";
import { writeDesign } from "../hardware/folder.js";
import { DEFAULT_STACK } from "../hardware/processor/build.js";
import { MOST_WORDS } from "../hardware/processor/memory.js";
import { type Fault, simulate } from "../hardware/simulate.js";
import { SIMULATORS, type Simulator } from "../hardware/simulators.js";
import { causeOf, Failure } from "./failure.js";
import { patternsOfFiles, patternsOfRules } from "./hardware-patterns.js";
import { collect } from "./repeated-options.js";
import { type RuleOptions, variableOption } from "./rule-options.js";
import { flush, print, say } from "./terminal.js";

interface DesignOptions extends RuleOptions, Omit<BuildOptions, "added"> {
  target: Target;
  patterns?: string[];
  rules?: string[];
  add?: string[];
}

interface SimulateOptions extends DesignOptions {
  simulator?: Simulator;
  packetSize?: number;
  addBefore?: number;
}

const EXAMPLES = `
Examples:
  fyke hardware build -p patterns.txt --target circuit --out matcher
  fyke hardware build -r local.rules --target hybrid --prefilter --out matcher
  fyke hardware simulate -p patterns.txt --target processor request.bin`;

const LONGEST_PACKET = 2 ** 30 - 1;
const LARGEST_STACK = 2 ** 20;
/** The options that only some targets have a use for. */
const TARGETS_OF = {
  segments: ["cells", "hybrid"],
  instructions: ["processor"],
  stack: ["processor"],
  budget: ["processor"],
  add: ["hybrid"],
};

const REMEDIES: Record<Fault["fault"], string> = {
  "packet too long": "--max-packet",
  "stack full": "--stack",
  "out of clocks": "--budget",
};

const between =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${grouped(least)} to ${grouped(most)}.`);
  };

function addDesignOptions(command: Command): Command {
  return command
    .addOption(new Option("--target <T>", "the kind of matcher").choices(TARGETS).makeOptionMandatory())
    .addOption(
      new Option("-p, --patterns <PATTERNS>", "a file of patterns; may be repeated")
        .argParser(collect)
        .conflicts("rules"),
    )
    .option("-r, --rules <RULES>", "take the patterns from rules; may be repeated", collect)
    .addOption(variableOption())
    .option("--prefilter", "take a superset of each pattern that cannot be taken exactly")
    .option("--add <PATTERNS>", "hybrid: new patterns, for its cells; may be repeated", collect)
    .option("--max-packet <BYTES>", "the longest packet", between(1, LONGEST_PACKET))
    .option("--segments <N>", "cells, hybrid: segments of 16 cells", between(1, 1024))
    .option("--instructions <N>", "processor: the least size of the program memory", between(1, MOST_WORDS))
    .option("--stack <ENTRIES>", "processor: the size of the choice stack", between(2, LARGEST_STACK))
    .option("--budget <CLOCKS>", "processor: what a pattern may spend for each byte", between(2, 1 << 30))
    .addHelpText("after", EXAMPLES);
}

export function addHardwareCommand(program: Command): void {
  const hardware = program
    .command("hardware")
    .description("build and simulate FPGA matchers")
    .addHelpText("after", EXAMPLES);
  addDesignOptions(hardware.command("build"))
    .description("write a matcher's Verilog, memory image and manifest")
    .requiredOption("--out <DIR>", "the folder to write")
    .action(buildFolder);
  addDesignOptions(hardware.command("simulate"))
    .description("run that Verilog on a file's bytes, and print the matches")
    .argument("<FILE>", "the bytes to match; - is standard input")
    .addOption(new Option("--simulator <NAME>", "by default, whichever suits the file").choices(SIMULATORS))
    .option("--packet-size <BYTES>", "cut the file into packets; by default it is one", between(1, LONGEST_PACKET))
    .option("--add-before <PACKET>", "load --add while the earlier packets flow", between(0, LONGEST_PACKET))
    .action(simulateFile);
}

function readPatterns(options: DesignOptions): { known: HardwarePattern[]; added: HardwarePattern[] } {
  const { patterns, rules, add, target } = options;
  for (const [name, targets] of Object.entries(TARGETS_OF)) {
    if (name in options && !targets.includes(target))
      throw new Failure(`--${name} is for --target ${targets.join(" or ")}`);
  }
  if (!patterns && !rules) throw new Failure("give the patterns with -p PATTERNS or -r RULES");
  const known = patterns ? patternsOfFiles(patterns) : patternsOfRules(rules ?? [], options);
  const added = add ? patternsOfFiles(add) : [];
  const taken = new Set(known.map(({ id }) => id));
  const twin = added.find(({ id }) => taken.has(id));
  if (twin)
    throw new Failure(`--add: the id ${twin.id} is in use; give new patterns ids of their own, as id:/pattern/flags`);
  return { known, added };
}

/** Builds the design, and tells what it leaves out. */
function designFor(options: DesignOptions): Design {
  const { known, added } = readPatterns(options);
  const design = build(options.target, known, { ...options, added });
  const { placed, refused } = design;
  for (const { id, origin, reason } of refused) {
    say(`pattern ${id}${origin?.sids ? ` (sid ${origin.sids.join(", ")})` : ""} refused: ${reason}`);
  }

  const hint = refused.length > 0 && !options.prefilter ? "; --prefilter takes supersets" : "";
  if (placed.length === 0) throw new Failure(`the ${options.target} target takes no pattern${hint}`);
  const inexact = placed.filter((one) => one.inexact).length;
  const exact = counted(placed.length - inexact, "pattern");
  say(
    `${options.target}: ${exact} exact, ${grouped(inexact)} to confirm in software, ${grouped(refused.length)} refused${hint}`,
  );
  return design;
}

function buildFolder(options: DesignOptions & { out: string }): void {
  const design = designFor(options);
  try {
    writeDesign(design, options.out);
  } catch (error) {
    throw new Failure(`cannot write ${options.out}: ${causeOf(error)}`);
  }
}

async function readPackets(file: string, packetSize: number | undefined): Promise<Buffer[]> {
  const data = await buffer(file === "-" ? process.stdin : createReadStream(file)).catch((error) => {
    throw new Failure(`cannot read ${file}: ${causeOf(error)}`);
  });
  if (!packetSize || data.length === 0) return [data];
  const starts = Array.from({ length: Math.ceil(data.length / packetSize) }, (_, packet) => packet * packetSize);
  return starts.map((start) => data.subarray(start, start + packetSize));
}

/** A simulation's memories cost nothing, so they are as large as the packet can need: a few choices for each byte. */
function sizedFor({ length }: Buffer, target: Target): BuildOptions {
  const stack = Math.min(DEFAULT_STACK + 4 * length, LARGEST_STACK);
  return { maxPacket: length, ...(target === "processor" && { stack }) };
}

async function simulateFile(file: string, options: SimulateOptions): Promise<void> {
  const { simulator, packetSize, addBefore } = options;
  if (addBefore !== undefined && !options.add) throw new Failure("--add-before needs --add");
  const packets = await readPackets(file, packetSize);
  const design = designFor({ ...sizedFor(packets[0], options.target), ...options });
  const live = addBefore !== undefined && {
    preload: build("hybrid", [], { segments: options.segments }).writes,
    update: { writes: design.writes, before: addBefore },
  };
  const { matches, faults, clocks } = await simulate(design, packets, { simulator, ...live }).catch((error) => {
    throw error instanceof HardwareError ? new Failure(error.message) : error;
  });

  const inexact = new Set(design.placed.filter((one) => one.inexact).map(({ id }) => id));
  for (const { packet, id, end } of matches) {
    print(
      JSON.stringify({ id, end: packet * (packetSize ?? 0) + end, needsConfirmation: inexact.has(id) || undefined }),
    );
  }
  await flush();
  for (const { packet, id, fault } of faults) {
    const lost = id === undefined ? "matches may be missing or misplaced" : `pattern ${id} may have matched`;
    say(`warning: packet ${packet}: ${fault}, so ${lost}; raise ${REMEDIES[fault]}`);
  }
  const bytes = packets.reduce((total, { length }) => total + length, 0);
  say(`${counted(bytes, "byte")} in ${counted(clocks, "clock")}`);
}
