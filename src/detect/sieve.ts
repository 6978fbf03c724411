// Stands in for the prefilter where rules have no fast pattern. Each of a few features of the traffic, such as its TCP
// flags or first byte, looks up a bit for every rule that its value allows; the rules that all allow are candidates.
import type { Packet, Pdu } from "../capture/index.js";
import type { Candidates, Entry } from "./entry.js";
import type { Feature } from "./features.js";

/** One feature's masks, each made when its value is first seen. */
class Mesh {
  readonly #masks = new Map<number, Int32Array>();

  constructor(
    private readonly feature: Feature,
    private readonly allowed: ReturnType<Feature["allowedBy"]>[],
  ) {}

  maskFor(traffic: Packet | Pdu): Int32Array {
    const value = this.feature.read(traffic);
    return this.#masks.get(value) ?? this.#make(value);
  }

  #make(value: number): Int32Array {
    const mask = maskOf(this.allowed.map((allows) => allows?.(value) ?? true));
    this.#masks.set(value, mask);
    return mask;
  }
}

function maskOf(bits: boolean[]): Int32Array {
  const mask = new Int32Array(Math.ceil(bits.length / 32));
  for (const [index, bit] of bits.entries()) if (bit) mask[index >> 5] |= 1 << index;
  return mask;
}

export class Sieve {
  readonly #orders: Int32Array;
  readonly #meshes: Mesh[] = [];
  readonly #all: Int32Array;
  readonly #left: Int32Array;

  constructor(entries: readonly Entry[], features: readonly Feature[]) {
    this.#orders = Int32Array.from(entries, ({ order }) => order);
    this.#all = maskOf(entries.map(() => true));
    this.#left = this.#all.slice();
    for (const feature of features) {
      const allowed = entries.map(feature.allowedBy);
      if (allowed.some(Boolean)) this.#meshes.push(new Mesh(feature, allowed));
    }
  }

  sift(traffic: Packet | Pdu, candidates: Candidates): void {
    const left = this.#left;
    for (let word = 0; word < left.length; word++) left[word] = this.#all[word];
    for (const mesh of this.#meshes) {
      const mask = mesh.maskFor(traffic);
      for (let word = 0; word < left.length; word++) left[word] &= mask[word];
    }
    for (let word = 0; word < left.length; word++) {
      for (let bits = left[word]; bits !== 0; bits &= bits - 1) {
        candidates.add(this.#orders[word * 32 + 31 - Math.clz32(bits & -bits)]);
      }
    }
  }
}
