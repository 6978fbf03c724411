// The `pcre` patterns of one memory. A pattern costs nothing until a rule reaches it, since most never are. It then
// starts in the interpreter, and once it is hot the evaluator runs it without JavaScript. What is built here serves
// every image and scan in the memory.

import type { Memory } from "../../../memory/memory.js";
import { Module } from "../../../memory/module.js";
import { parsePattern } from "../../../regex/syntax/parse.js";
import { getOrMake } from "../../memo.js";
import { BASE64 } from "./binary.generated.js";
import { ASK_AGAIN, NO_MATCH, OVER_BUDGET, PatternView, WORTH_AUTOMATA } from "./records.generated.js";
import { type Tier, Tiers } from "./tiers.js";

const SEARCH = new Module<{ searchPattern: WebAssembly.ImportValue }>(BASE64);

/** In steps of the interpreter: calling it from the evaluator, and passing over one byte at which no match can start. */
const COST = { call: 30, byte: 1 / 8 };
/** A step of generated code, in the same. */
const COST_OF_CODE_STEP = 1 / 4;
/** What one packet may spend on building: about 30 ms. */
const PACKET_ALLOWANCE = 2_000_000;
/** For the tables of generated code and of automata. Past it, patterns stay in the tiers that they have. */
const MOST_BYTES = 128 << 20;
const LONGEST_SUBJECT = 2 ** 31 - 1;

interface Entry {
  readonly tiers: Tiers;
  readonly handle: number;
  /** Of its code in the table, or 0. */
  slot: number;
}

const byMemory = new WeakMap<Memory, Patterns>();

export class Patterns {
  /** What the evaluator imports. */
  readonly searchPattern: WebAssembly.ImportValue;
  readonly #memory: Memory;
  readonly #record: PatternView;
  readonly #table = new WebAssembly.Table({ element: "anyfunc", initial: 1 });
  readonly #byText = new Map<string, Entry>();
  /** By handle, less one. */
  readonly #entries: Entry[] = [];
  readonly #postponed = new Map<Entry, Tier>();
  #bytes = 0;
  #packet = 0;
  #allowance = PACKET_ALLOWANCE;

  static of(memory: Memory): Patterns {
    return getOrMake(byMemory, memory, () => new Patterns(memory));
  }

  private constructor(memory: Memory) {
    this.#memory = memory;
    this.#record = new PatternView(memory);
    this.searchPattern = SEARCH.instantiate({
      memory: memory.wasm,
      table: this.#table,
      matchAutomata: memory.machine.kernels.matching,
      matchAutomataInChunks: this.#matchAutomataInChunks.bind(this),
      interpretPattern: this.#interpretPattern.bind(this),
      noteSlowCode: this.#noteSlowCode.bind(this),
      buildEveryTier: this.#buildEveryTier.bind(this),
    }).searchPattern;
  }

  /** For the time between two batches of packets: builds what no packet could afford. */
  buildPostponed(): void {
    for (const [entry, tier] of this.#postponed) this.#build(entry, tier);
    this.#postponed.clear();
  }

  /** As `searchPattern`, with the steps left in the record. It gives `ASK_AGAIN` once at most, with a new tier. */
  #interpretPattern(address: number, start: number, end: number, from: number, packet: number): number {
    const entry = this.#entryAt(address);
    const { tiers } = entry;
    const { u8 } = this.#memory;
    if (end - from < this.#record.shortestMatch) return NO_MATCH;
    this.#enter(packet);

    // One search can take far longer than building automata would, so it is broken off once they are due.
    const suitsAutomata = from === start && end - start >= WORTH_AUTOMATA && tiers.mayBuild("automata");
    let found = tiers.interpret(u8, start, end, from, suitsAutomata ? tiers.thresholdOf("automata") : Infinity);
    const { steps, anchored } = tiers.interpreter;
    const work = steps + COST.call + (anchored ? 0 : Math.ceil(COST.byte * (end - from)));
    const wasBrokenOff = suitsAutomata && found === OVER_BUDGET;
    // Automata pay best where the interpreter toils at each byte, and elsewhere only once code has been tried.
    const prefersAutomata = wasBrokenOff || steps > end - start || !tiers.mayBuild("code");
    this.#spend(entry, suitsAutomata && prefersAutomata ? "automata" : "code", work);

    if (wasBrokenOff) found = tiers.automata ? ASK_AGAIN : tiers.interpret(u8, start, end, from, Infinity);
    this.#record.steps = steps;
    return found;
  }

  /** Takes the record's `slowSteps`. */
  #noteSlowCode(address: number, packet: number): void {
    const entry = this.#entryAt(address);
    const work = COST_OF_CODE_STEP * this.#record.slowSteps;
    this.#record.slowSteps = 0;
    this.#enter(packet);
    this.#spend(entry, "automata", work);
  }

  /**
   * For a search that ran over its budget, and so has cost about as much as building will. Gives whether
   * another tier might have an answer.
   */
  #buildEveryTier(address: number): boolean {
    const entry = this.#entryAt(address);
    // Code that counts exactly would end as the interpreter did.
    if (entry.tiers.chargesSteps) return false;
    this.#build(entry, "code");
    this.#build(entry, "automata");
    this.#publish(entry);
    return true;
  }

  /** How many of the automata's patterns match a subject that is longer than a chunk. */
  #matchAutomataInChunks(address: number, start: number, end: number): number {
    return this.#entryAt(address).tiers.automata?.tables.matching(this.#memory.u8, start, end) ?? 0;
  }

  /** Moves `#record` there too. */
  #entryAt(address: number): Entry {
    const record = this.#record.$move(address);
    if (record.handle !== 0) return this.#entries[record.handle - 1];
    const { isRelative } = record;
    const text = Buffer.from(this.#memory.u8.buffer, record.text, record.textBytes).toString("utf16le");
    const entry = getOrMake(this.#byText, `${isRelative} ${text}`, () => {
      const slash = text.indexOf("/");
      const tiers = new Tiers(parsePattern(text.slice(slash + 1), text.slice(0, slash)), isRelative);
      return { tiers, handle: this.#entries.length + 1, slot: 0 };
    });
    this.#entries[entry.handle - 1] = entry;
    record.handle = entry.handle;
    record.isAnchored = entry.tiers.interpreter.anchored;
    record.chargesSteps = entry.tiers.chargesSteps;
    record.shortestMatch = entry.tiers.chargesSteps ? 0 : Math.min(entry.tiers.interpreter.width.min, LONGEST_SUBJECT);
    return entry;
  }

  #enter(packet: number): void {
    if (packet === this.#packet) return;
    this.#packet = packet;
    this.#allowance = PACKET_ALLOWANCE;
  }

  /** Builds the tier if it is due: now if the packet can afford that, or else later. */
  #spend(entry: Entry, tier: Tier, work: number): void {
    if (entry.tiers.spend(tier, work)) {
      const cost = entry.tiers.costOf(tier);
      if (cost > this.#allowance) {
        this.#postponed.set(entry, tier);
      } else {
        this.#allowance -= cost;
        this.#build(entry, tier);
      }
    }
    this.#publish(entry);
  }

  #build(entry: Entry, tier: Tier): void {
    const { machine } = this.#memory;
    const { tiers } = entry;
    if (!tiers.mayBuild(tier) || this.#bytes > MOST_BYTES) return;
    const start = machine.arena;
    tiers.build(tier, machine);
    this.#bytes += machine.arena - start;
    if (tier === "code" && tiers.code) entry.slot = this.#table.grow(1, tiers.code.search);
  }

  /** Several records may have one entry, and each learns of new tiers when it next calls. */
  #publish({ tiers: { code, automata }, slot }: Entry): void {
    const record = this.#record;
    if (code && record.code === 0) {
      record.code = slot;
      record.fuel = code.fuel;
      record.fuelPerByte = code.fuelPerByte;
    }
    if (automata && record.automata === 0) {
      record.automata = automata.tables.address;
      record.chunkBytes = automata.tables.chunkBytes;
      record.matchesThatProve = automata.matchesThatProve;
    }
  }
}
