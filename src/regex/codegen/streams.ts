// The code of one block of a circuit as it is written: its named words, and the bit streams of classes of bytes.
//
// The kernels have transposed the input, so that each block has a word for each of the eight bits of a byte. A class is
// a Boolean function of those. Bit i of its stream speaks of the byte before the block's offset i.

import { type ByteTable, rowsOf } from "../automata/circuit.js";
import { type Code, local, set } from "./encoder.js";
import { and, constant, load, not, or, type Word } from "./wide.js";

export type Local = readonly number[];

const NONE = constant(0);
const ALL = constant(-1);
const LOW_NIBBLE = 0;
const HIGH_NIBBLE = 4;

interface Scope {
  readonly code: Code[];
  /** The streams that its code has worked out. Absent where it leaves that to the scope around it. */
  readonly known?: Map<string, Word>;
}

export class Streams {
  /** The innermost is last. */
  readonly #scopes: Scope[] = [];

  /** `planes` is the address of the block's eight words. `localsEnd` is the index of the next local. */
  constructor(
    private readonly planes: Local,
    public localsEnd: number,
  ) {}

  newLocal(): Local {
    return local(this.localsEnd++);
  }

  emit(...code: Code[]): void {
    this.#scopes[this.#scopes.length - 1].code.push(code);
  }

  /** A local that starts with this value. */
  variable(value: Word): Local {
    const name = this.newLocal();
    this.emit(set(name, value));
    return name;
  }

  /** Gives the code that `write` emits, which may run or not. If it `mostlyRuns`, later code shares its classes. */
  scope(write: () => void, mostlyRuns = false): Code {
    const code: Code[] = [];
    this.#scopes.push({ code, known: mostlyRuns ? undefined : new Map() });
    write();
    this.#scopes.pop();
    return code;
  }

  #once(key: string, make: () => Word): Word {
    let owner = this.#scopes[0];
    for (const scope of this.#scopes) {
      const known = scope.known?.get(key);
      if (known) return known;
      if (scope.known) owner = scope;
    }
    const [value, name] = [make(), this.newLocal()];
    owner.code.push(set(name, value));
    owner.known?.set(key, name);
    return name;
  }

  /** The offsets that follow a byte of the class. */
  after(table: ByteTable): Word {
    return this.#once(table, () => {
      const rows = rowsOf(table);
      const isMostly = rows.filter((row) => row === 0xffff).length > rows.length / 2;
      return isMostly ? not(this.#sumOfRows(rows.map((row) => row ^ 0xffff))) : this.#sumOfRows(rows);
    });
  }

  /** High nibbles that have the same row make one product. */
  #sumOfRows(rows: readonly number[]): Word {
    const products = [...new Set(rows)].flatMap((row) => {
      const highs = rows.reduce((bits, other, high) => bits | (Number(other === row) << high), 0);
      return row === 0 ? [] : [and(this.#ofBits(HIGH_NIBBLE, 4, highs), this.#ofBits(LOW_NIBBLE, 4, row))];
    });
    return products.length > 0 ? products.reduce((sum, product) => or(sum, product)) : NONE;
  }

  /** The function of `count` planes from `first` on that has this truth table. */
  #ofBits(first: number, count: number, truth: number): Word {
    const half = (1 << count) >> 1;
    if (truth === 0) return NONE;
    if (truth === 2 ** (1 << count) - 1) return ALL;
    const [ifClear, ifSet] = [truth & ((1 << half) - 1), truth >>> half];
    if (ifClear === ifSet) return this.#ofBits(first, count - 1, ifSet);
    const top = first + count - 1;
    const plane = (): Word => this.#once(`plane ${top}`, () => load(this.planes, 8 * top));
    const inverse = (): Word => this.#once(`inverse ${top}`, () => not(plane()));
    if (count === 1) return ifSet === 1 ? plane() : inverse();
    return this.#once(`${first} ${count} ${truth}`, () => {
      const [clear, isSet] = [this.#ofBits(first, count - 1, ifClear), this.#ofBits(first, count - 1, ifSet)];
      if (clear === NONE || isSet === NONE) return clear === NONE ? and(plane(), isSet) : and(inverse(), clear);
      if (clear === ALL || isSet === ALL) return clear === ALL ? or(inverse(), isSet) : or(plane(), clear);
      return or(and(plane(), isSet), and(inverse(), clear));
    });
  }
}
