/** The objects that stand for the records of one scan. */
import type { Arrays } from "../../memory/arrays.js";
import type { Message, Packet, Pdu } from "../events.js";
import { PacketView, PduView, TrafficKind, TrafficView } from "../records.generated.js";
import { FlowObjects, type ServiceNames } from "./flow.js";
import { PacketObject } from "./packet.js";
import { PduObject, type Surroundings } from "./traffic.js";

export class TrafficObjects implements Surroundings {
  readonly flows: FlowObjects;
  readonly services: ServiceNames;
  message: Message | undefined = undefined;
  readonly #record: TrafficView;
  /** By `TrafficKind`. A chunk is delivered while the PDU that follows it is already filled in. */
  readonly #objects: (PacketObject | PduObject)[] = [];

  constructor(arrays: Arrays, services: ServiceNames) {
    this.flows = new FlowObjects(arrays, services);
    this.services = services;
    this.#record = new TrafficView(arrays);
  }

  /** There is one record of each kind, and so one object. */
  at(address: number): Packet | Pdu {
    const { kind, arrays } = this.#record.$move(address);
    this.#objects[kind] ??=
      kind === TrafficKind.Packet
        ? new PacketObject(new PacketView(arrays, address), this)
        : new PduObject(new PduView(arrays, address), this);
    return this.#objects[kind];
  }
}
