/** Flows as objects. One is made when it is first asked for, and stays the same object while its flow lasts. */
import type { Arrays } from "../../memory/arrays.js";
import { Address } from "../address.js";
import { type Flow, NO_VLAN, type Service } from "../events.js";
import { AddressView, FlowView, VlansView } from "../records.generated.js";

/** By number. */
export type ServiceNames = readonly (Service | undefined)[];

export function readAddress(record: AddressView, into: Address): Address {
  const { word3 } = record;
  return record.family === 4 ? into.setV4(word3) : into.setV6(record.word0, record.word1, record.word2, word3);
}

export function readVlans({ arrays, ids, count }: VlansView): readonly number[] {
  return count === 0 ? NO_VLAN : Array.from(new Uint16Array(arrays.u16.buffer, ids, count));
}

class FlowObject implements Flow {
  readonly id: number;
  readonly protocol: number;
  readonly client: Address;
  readonly server: Address;
  readonly clientPort: number;
  readonly serverPort: number;
  readonly vlan: readonly number[];
  readonly midstream: boolean;
  state: unknown = undefined;
  readonly #services: ServiceNames;
  /** What may still change: the record, or after the flow's end a copy. */
  #latest: Pick<FlowView, "established" | "service">;

  constructor(record: FlowView, services: ServiceNames) {
    const { arrays } = record;
    this.id = record.id;
    this.protocol = record.protocol;
    this.client = readAddress(new AddressView(arrays, record.client), new Address());
    this.server = readAddress(new AddressView(arrays, record.server), new Address());
    this.clientPort = record.clientPort;
    this.serverPort = record.serverPort;
    this.vlan = readVlans(new VlansView(arrays, record.vlans));
    this.midstream = record.midstream;
    this.#services = services;
    this.#latest = record;
  }

  get established(): boolean {
    return this.#latest.established;
  }

  get service(): Service | undefined {
    return this.#services[this.#latest.service];
  }

  outliveRecord(): void {
    const { established, service } = this.#latest;
    this.#latest = { established, service };
  }
}

export class FlowObjects {
  readonly #byAddress = new Map<number, FlowObject>();
  readonly #arrays: Arrays;
  readonly #services: ServiceNames;

  constructor(arrays: Arrays, services: ServiceNames) {
    this.#arrays = arrays;
    this.#services = services;
  }

  at(address: number): Flow {
    let flow = this.#byAddress.get(address);
    if (!flow) {
      const record = new FlowView(this.#arrays, address);
      record.hasObjects = true;
      flow = new FlowObject(record, this.#services);
      this.#byAddress.set(address, flow);
    }
    return flow;
  }

  forget(address: number): void {
    this.#byAddress.get(address)?.outliveRecord();
    this.#byAddress.delete(address);
  }
}
