// Stands in for the prefilter where rules have no fast pattern. Each of a few features of the traffic, such as its TCP
// flags or first byte, looks up a bit for every rule that its value allows. The rules that all allow get a glance.
import type { Packet, Pdu } from "../capture/index.js";
import type { Candidates, Entry } from "./entry.js";
import type { Allows, Feature, Features } from "./features.js";
import { ABSENT } from "./fields.js";
import type { Glance } from "./glance.js";
import type { Ports } from "./ports.js";

const WORD_BITS = 32;

/** One feature's masks, each worked out when its value is first seen. */
class Mesh {
  readonly #words: number;
  /** For each value, where its mask starts in `masks`; or 0, where none starts. */
  readonly #places: Int32Array;
  masks = new Int32Array(1);
  #used = 1;
  readonly kind: Feature["kind"];

  constructor(
    feature: Feature,
    private readonly allowed: (Allows | undefined)[],
  ) {
    this.kind = feature.kind;
    this.#words = Math.ceil(allowed.length / WORD_BITS);
    this.#places = new Int32Array(feature.values - ABSENT);
  }

  placeFor(value: number): number {
    return this.#places[value - ABSENT] || this.#add(value);
  }

  #add(value: number): number {
    const place = this.#used;
    this.#used += this.#words;
    if (this.#used > this.masks.length) {
      const larger = new Int32Array(4 * this.#used);
      larger.set(this.masks);
      this.masks = larger;
    }
    for (let index = 0; index < this.allowed.length; index++) {
      if (this.allowed[index]?.(value) ?? true) this.masks[place + (index >> 5)] |= 1 << index;
    }
    this.#places[value - ABSENT] = place;
    return place;
  }
}

export class Sieve {
  readonly #orders: Int32Array;
  readonly #glances: (Glance | undefined)[] = [];
  readonly #meshes: Mesh[] = [];
  readonly #all: Int32Array;
  readonly #left: Int32Array;

  /** Each rule comes with the ports of the client from which it can meet the group's traffic. */
  constructor(
    clientPorts: ReadonlyMap<Entry, Ports>,
    private readonly features: Features,
  ) {
    const entries = [...clientPorts.keys()];
    this.#orders = new Int32Array(entries.length);
    this.#all = new Int32Array(Math.ceil(entries.length / WORD_BITS));
    this.#left = new Int32Array(this.#all.length);
    for (const [index, { order, glance }] of entries.entries()) {
      this.#orders[index] = order;
      this.#glances.push(glance);
      this.#all[index >> 5] |= 1 << index;
    }
    for (const feature of features.ofGroup(clientPorts)) {
      const allowed = entries.map(feature.allowedBy);
      if (allowed.some(Boolean)) this.#meshes.push(new Mesh(feature, allowed));
    }
  }

  sift(traffic: Packet | Pdu, candidates: Candidates): void {
    const meshes = this.#meshes;
    const words = this.#all.length;
    let left = this.#all;
    for (let at = 0; at < meshes.length; at++) {
      const place = meshes[at].placeFor(this.features.read(meshes[at].kind, traffic));
      const { masks } = meshes[at];
      const before = left;
      left = this.#left;
      let any = 0;
      for (let word = 0; word < words; word++) {
        left[word] = before[word] & masks[place + word];
        any |= left[word];
      }
      if (any === 0) return;
    }
    for (let word = 0; word < words; word++) {
      for (let bits = left[word]; bits !== 0; bits &= (bits - 1) | 0) {
        const index = word * WORD_BITS + 31 - Math.clz32(bits & ~((bits - 1) | 0));
        if (this.#glances[index]?.allows(traffic) ?? true) candidates.add(this.#orders[index]);
      }
    }
  }
}
