// Stands in for the prefilter where rules have no fast pattern. Each of a few features of the traffic, such as its TCP
// flags or first byte, looks up a bit for every rule that its value allows; the rules that all allow are candidates.
import type { Packet, Pdu } from "../capture/index.js";
import type { BufferName, Content } from "../rules/rule.js";
import { bufferReader } from "./buffers.js";
import type { Candidates, Entry } from "./entry.js";
import { ABSENT, FIELDS, valueTest } from "./fields.js";
import { hasPort, heedsPorts, type Situation } from "./scope.js";

interface Feature {
  read(traffic: Packet | Pdu): number;
  /** Undefined where the rule allows every value. It may allow too much, never too little. */
  allowedBy(entry: Entry): ((value: number) => boolean) | undefined;
}

function fieldFeature(field: keyof typeof FIELDS): Feature {
  return {
    read: FIELDS[field],
    allowedBy({ rule: { tests } }) {
      const test = tests.find((one) => "field" in one && one.field === field);
      return test && "field" in test ? valueTest(test) : undefined;
    },
  };
}

function firstByteFeature(name: BufferName): Feature {
  const readBuffer = bufferReader({ name });
  return {
    read(traffic) {
      const span = readBuffer(traffic);
      return span && span.length > 0 ? span.bytes[span.start] : ABSENT;
    },
    allowedBy({ rule }) {
      const steps = rule.inspections.flatMap(({ buffer, steps }) => (buffer.name === name ? steps : []));
      const contents = steps.filter((step): step is Content => step.kind === "content" && !step.negated);
      const prefix = contents.find(
        ({ relative, offset, depth, bytes }) => !relative && offset === 0 && depth === bytes.length,
      );
      if (!prefix) return contents.length > 0 ? (byte) => byte !== ABSENT : undefined;
      const caseBit = prefix.caseless ? 0x20 : 0;
      return (byte) => (byte | caseBit) === (prefix.bytes[0] | caseBit);
    },
  };
}

/** `classes` maps each port to the lowest that no rule tells apart from it. */
function clientPortFeature({ toServer, service }: Situation, classes: Uint16Array): Feature {
  return {
    read: (traffic) => classes[toServer ? traffic.sourcePort : traffic.destinationPort],
    allowedBy({ rule, scope }) {
      const client = toServer ? rule.source : rule.destination;
      if (client.ports === "any" || rule.bidirectional || !heedsPorts(rule, scope, service)) return undefined;
      return (port) => hasPort(client, port);
    },
  };
}

const FEATURES = [
  ...(["flags", "itype", "ip_proto", "fragbits"] as const).map(fieldFeature),
  ...(["pkt_data", "payload"] as const).map(firstByteFeature),
];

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

  constructor(entries: readonly Entry[], situation: Situation, portClasses: Uint16Array) {
    this.#orders = Int32Array.from(entries, ({ order }) => order);
    this.#all = maskOf(entries.map(() => true));
    this.#left = this.#all.slice();
    for (const feature of [...FEATURES, clientPortFeature(situation, portClasses)]) {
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
