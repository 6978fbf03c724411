// What the headers in front of an IP header say.
//
// The functions that walk past such headers are named `in...`. Each takes the bytes from `at` to `end`, notes in `passed`
// what it meets on the way, and returns the address of the IP header, `NO_IP` or `AGGREGATE`.

import { mix } from "../address";
import { createPart, createWithParts, strideOf } from "../allocation";
import { Vlans } from "../records";
import { LossKind } from "../scan-records";

/** There is no IP header to be found. `Encapsulation.loss` says why. */
export const NO_IP: usize = 0;
/** The frame is an 802.11 A-MSDU, which holds several packets. They start at `Encapsulation.subframes`. */
export const AGGREGATE: usize = 1;

/** Suricata keeps three. Further tags still tell networks apart. */
const MAX_VLAN_IDS = 8;

/** Room for `MAX_VLAN_IDS`. */
@unmanaged
class VlanIds {
  all: v128;
}

export const VLANS_BYTES = strideOf<Vlans>() + strideOf<VlanIds>();

/** As a part of the record that is being created. */
export function createVlans(): Vlans {
  const vlans = createPart<Vlans>();
  vlans.ids = changetype<usize>(createPart<VlanIds>());
  return vlans;
}

export function copyVlans(to: Vlans, from: Vlans): Vlans {
  to.count = from.count;
  changetype<VlanIds>(to.ids).all = changetype<VlanIds>(from.ids).all;
  return to;
}

@unmanaged
export class Encapsulation {
  /**
   * A hash of the VLAN ids and of their like in tunnels, or 0 if there are none. Networks that differ in it may use the
   * same addresses.
   */
  network: i32;
  loss: LossKind;
  /** The link type, EtherType, PPP protocol or tunnel that the loss is about. */
  lossDetail: i32;
  subframes: usize;
  vlans: Vlans;

  static create(): Encapsulation {
    const encapsulation = createWithParts<Encapsulation>(VLANS_BYTES);
    encapsulation.vlans = createVlans();
    return encapsulation;
  }

  /** `network` is that of the tunnel around the headers to come, if there is one. */
  reset(network: i32): Encapsulation {
    this.network = network;
    this.vlans.count = 0;
    return this;
  }

  addVlan(id: i32): void {
    const vlans = this.vlans;
    if (vlans.count < MAX_VLAN_IDS) store<u16>(vlans.ids + vlans.count++ * sizeof<u16>(), id);
    this.addNetwork(id);
  }

  /** An id of 0 names no network: such a VLAN tag only gives a priority. */
  addNetwork(id: i32): void {
    if (id !== 0) this.network = mix(this.network, id);
  }

  giveUp(loss: LossKind = LossKind.notIp, detail: i32 = 0): usize {
    this.loss = loss;
    this.lossDetail = detail;
    return NO_IP;
  }
}
