/** What the headers in front of an IP header say, and the type of the functions that walk past them. */
import { NO_VLAN } from "../events.js";
import { mix } from "../flow/hash.js";
import { Loss } from "../losses.js";

/** There is no IP header to be found. `Encapsulation.loss` says why. */
export const NO_IP = -1;
/** The frame is an 802.11 A-MSDU, which holds several packets. They start at `Encapsulation.subframes`. */
export const AGGREGATE = -2;

/** Returns the offset of the IP header, `NO_IP` or `AGGREGATE`, and notes in `passed` what it meets on the way. */
export type FindIp = (bytes: Uint8Array, at: number, end: number, passed: Encapsulation) => number;

/** Suricata keeps three. Further tags still tell networks apart. */
const MAX_VLAN_IDS = 8;

export class Encapsulation {
  /**
   * A hash of the VLAN ids and of their like in tunnels, or 0 if there are none. Networks that differ in it may use the
   * same addresses.
   */
  network = 0;
  loss: string = Loss.notIp;
  subframes = 0;
  readonly #vlanIds = new Uint16Array(MAX_VLAN_IDS);
  #vlanCount = 0;

  /** Outermost first. */
  get vlan(): readonly number[] {
    return this.#vlanCount === 0 ? NO_VLAN : Array.from(this.#vlanIds.subarray(0, this.#vlanCount));
  }

  /** `network` is that of the tunnel around the headers to come, if there is one. */
  reset(network: number): this {
    this.network = network;
    this.#vlanCount = 0;
    return this;
  }

  addVlan(id: number): void {
    if (this.#vlanCount < MAX_VLAN_IDS) this.#vlanIds[this.#vlanCount++] = id;
    this.addNetwork(id);
  }

  /** An id of 0 names no network: such a VLAN tag only gives a priority. */
  addNetwork(id: number): void {
    if (id !== 0) this.network = mix(this.network, id);
  }

  giveUp(loss: string = Loss.notIp): number {
    this.loss = loss;
    return NO_IP;
  }
}
