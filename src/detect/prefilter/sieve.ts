// Stands in for the prefilter where rules have no fast pattern. Each of a few features of the traffic, such as its TCP
// flags or first byte, looks up a bit for every rule that its value allows. The rules that all allow get a glance.
//
// A group's sieve is seldom still in the cache, where each object would cost a miss. So all lie in one array, as pages:
//
//   | next page | a bit for each rule | number of meshes | feature, masks | feature, masks | ... | order | order | ... |
//
// A mesh has a mask for each value of its feature, which is worked out when the value is first seen.
import type { Packet, Pdu } from "../../capture/index.js";
import { ABSENT } from "../buffers/fields.js";
import type { Candidates, Entry } from "../image/entry.js";
import type { PortClasses, Ports } from "../image/ports.js";
import { getOrMake } from "../memo.js";
import type { Allows, Features, Kind } from "./features.js";
import type { Glance } from "./glance.js";

const [NEXT, RULES, MESH_COUNT, MESHES] = [0, 1, 2, 3];
const NO_PAGE = 0;
const RULES_IN_PAGE = 30;
/** Tells a mask that allows nothing from one that has not been worked out. */
const KNOWN = 1 << RULES_IN_PAGE;

export class Sieves {
  #words = new Int32Array(1 << 16);
  #used = 1;
  /** By where a mesh's masks start, what each rule of its page allows. */
  readonly #allowed = new Map<number, (Allows | undefined)[]>();
  /** By order. */
  readonly #glances: (Glance | undefined)[];
  readonly #byRules = new Map<string, number>();

  constructor(
    private readonly features: Features,
    private readonly ports: PortClasses,
    ruleCount: number,
  ) {
    this.#glances = new Array(ruleCount).fill(undefined);
  }

  /** A sieve of these rules, each with the client's ports from which it can meet the traffic. */
  of(rules: readonly [Entry, Ports][]): number {
    const key = rules.map(([{ order }, ports]) => `${order}:${this.ports.idOf(ports)}`).join();
    return getOrMake(this.#byRules, key, () => {
      let page = NO_PAGE;
      for (let end = rules.length; end > 0; end -= RULES_IN_PAGE) {
        page = this.#addPage(new Map(rules.slice(Math.max(0, end - RULES_IN_PAGE), end)), page);
      }
      return page;
    });
  }

  sift(sieve: number, traffic: Packet | Pdu, candidates: Candidates): void {
    const words = this.#words;
    // Places count from the start of a PDU, or from the end of what it repeats.
    const repeated = traffic.kind === "pdu" ? traffic.repeated : 0;
    for (let page = sieve; page !== NO_PAGE; page = words[page + NEXT]) {
      const orders = page + MESHES + 2 * words[page + MESH_COUNT];
      let left = this.#passing(page, traffic, 0) | (repeated > 0 ? this.#passing(page, traffic, repeated) : 0);
      for (; left !== 0; left &= left - 1) {
        const order = words[orders + 31 - Math.clz32(left & -left)];
        if (this.#glances[order]?.allows(traffic, repeated) ?? true) candidates.add(order);
      }
    }
  }

  /** A bit for each of the page's rules that all its meshes allow. */
  #passing(page: number, traffic: Packet | Pdu, skip: number): number {
    const words = this.#words;
    const end = page + MESHES + 2 * words[page + MESH_COUNT];
    let left = words[page + RULES];
    for (let mesh = page + MESHES; mesh < end && left !== 0; mesh += 2) {
      const value = this.features.read(words[mesh] as Kind, traffic, skip);
      const masks = words[mesh + 1];
      left &= words[masks + value] || this.#addMask(masks, value);
    }
    return left;
  }

  #addMask(masks: number, value: number): number {
    const allowed = this.#allowed.get(masks) as (Allows | undefined)[];
    let mask = KNOWN;
    for (let index = 0; index < allowed.length; index++) if (allowed[index]?.(value) ?? true) mask |= 1 << index;
    this.#words[masks + value] = mask;
    return mask;
  }

  #addPage(rules: ReadonlyMap<Entry, Ports>, next: number): number {
    const entries = [...rules.keys()];
    for (const { order, glance } of entries) this.#glances[order] = glance;
    const meshes = this.features.ofGroup(rules).flatMap(({ kind, values, allowedBy }) => {
      const allowed = entries.map(allowedBy);
      if (!allowed.some(Boolean)) return [];
      const masks = this.#reserve(values - ABSENT) - ABSENT;
      this.#allowed.set(masks, allowed);
      return [kind, masks];
    });
    const words = [next, (1 << entries.length) - 1, meshes.length / 2, ...meshes, ...entries.map(({ order }) => order)];
    const page = this.#reserve(words.length);
    this.#words.set(words, page);
    return page;
  }

  #reserve(count: number): number {
    this.#used += count;
    if (this.#used > this.#words.length) {
      const larger = new Int32Array(2 * this.#used);
      larger.set(this.#words);
      this.#words = larger;
    }
    return this.#used - count;
  }
}
