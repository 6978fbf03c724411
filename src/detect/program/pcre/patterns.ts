// The `pcre` patterns of one memory. A pattern costs nothing until a rule reaches it, since most never are. It then
// starts in the interpreter, and once it is hot the evaluator runs it without JavaScript. What is built here serves
// every image and scan in the memory.

import type { Memory } from "../../../memory/memory.js";
import { Module } from "../../../memory/module.js";
import { parsePattern } from "../../../regex/syntax/parse.js";
import { getOrMake } from "../../memo.js";
import { BASE64 } from "./binary.generated.js";
import { NO_MATCH, PatternView, WORTH_AUTOMATA } from "./records.generated.js";
import { type Tier, Tiers } from "./tiers.js";

const SEARCH = new Module<{ searchPattern: WebAssembly.ImportValue }>(BASE64);

/** In steps of the interpreter: calling it from the evaluator, and passing over one byte at which no match can start. */
const COST = { call: 30, byte: 1 / 8 };
/** A step of generated code, in the same. */
const COST_OF_CODE_STEP = 1 / 4;
/** What one packet may spend on building: about 10 ms. A pattern that costs more is built between batches. */
const PACKET_ALLOWANCE = 600_000;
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

  /** For the time between two batches of packets: builds what was too large to build in one. */
  buildPostponed(): void {
    for (const [entry, tier] of this.#postponed) this.#build(entry, tier);
    this.#postponed.clear();
  }

  /** As `searchPattern`, with the steps left in the record. */
  #interpretPattern(address: number, start: number, end: number, from: number, packet: number): number {
    const entry = this.#entryAt(address);
    const { tiers } = entry;
    const { interpreter } = tiers;
    if (end - from < this.#record.shortestMatch) return NO_MATCH;
    interpreter.begin(this.#memory.u8, start, end);
    const found = interpreter.first(from, end);
    interpreter.finish();
    const { steps } = interpreter;
    this.#record.steps = steps;

    const work = steps + COST.call + (interpreter.anchored ? 0 : Math.ceil(COST.byte * (end - from)));
    // Automata pay best where the interpreter toils at each byte, and elsewhere only once code has been tried.
    const suitsAutomata = from === start && end - start >= WORTH_AUTOMATA && tiers.mayBuild("automata");
    const tier = suitsAutomata && (steps > end - start || !tiers.mayBuild("code")) ? "automata" : "code";
    if (tiers.spend(tier, work)) this.#buildWithin(packet, entry, tier);
    this.#publish(entry);
    return found;
  }

  /** Takes the record's `slowSteps`. */
  #noteSlowCode(address: number, packet: number): void {
    const entry = this.#entryAt(address);
    const work = COST_OF_CODE_STEP * this.#record.slowSteps;
    this.#record.slowSteps = 0;
    if (entry.tiers.spend("automata", work)) this.#buildWithin(packet, entry, "automata");
    this.#publish(entry);
  }

  /**
   * For a search that ran over its budget, and so has taken longer than a packet's allowance already. Gives whether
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

  /** A tier that the packet can no longer afford is built when its pattern is next used. */
  #buildWithin(packet: number, entry: Entry, tier: Tier): void {
    if (packet !== this.#packet) [this.#packet, this.#allowance] = [packet, PACKET_ALLOWANCE];
    const cost = entry.tiers.costOf(tier);
    if (cost > PACKET_ALLOWANCE) this.#postponed.set(entry, tier);
    if (cost > this.#allowance) return;
    this.#allowance -= cost;
    this.#build(entry, tier);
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
