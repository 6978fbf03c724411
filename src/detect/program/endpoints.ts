// Tests a packet's addresses and ports against a rule's header.

import type { Address, Traffic } from "../../capture/index.js";
import { byFamily, IPV4_BASE } from "../../rules/addresses.js";
import type { Endpoint, Header, Ranges } from "../../rules/rule.js";
import { hasPort, type Ports } from "../image/ports.js";
import { getOrMake } from "../memo.js";

/** Address ranges as sorted 32-bit words, so that a lookup needs no bigint. An IPv4 range has two, an IPv6 one eight. */
export class AddressTable {
  readonly #ipv4: Uint32Array;
  readonly #ipv6: Uint32Array;

  constructor(ranges: Ranges<bigint>) {
    const { ipv4, ipv6 } = byFamily(ranges);
    const words = (address: bigint): number[] => [96n, 64n, 32n, 0n].map((by) => Number((address >> by) & 0xffffffffn));
    this.#ipv4 = Uint32Array.from(ipv4.flat(), (address) => Number(address - IPV4_BASE));
    this.#ipv6 = Uint32Array.from(ipv6.flat().flatMap(words));
  }

  has(address: Address): boolean {
    const isIpv4 = address.family === 4;
    let low = 0;
    let high = isIpv4 ? this.#ipv4.length >> 1 : this.#ipv6.length >> 3;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#compare(address, isIpv4, 2 * middle) < 0) high = middle;
      else if (this.#compare(address, isIpv4, 2 * middle + 1) > 0) low = middle + 1;
      else return true;
    }
    return false;
  }

  /** With the end of a range, which are numbered through the table of the address's family. */
  #compare({ word0, word1, word2, word3 }: Address, isIpv4: boolean, end: number): number {
    if (isIpv4) return (word3 >>> 0) - this.#ipv4[end];
    const words = this.#ipv6;
    const at = 4 * end;
    return (
      (word0 >>> 0) - words[at] ||
      (word1 >>> 0) - words[at + 1] ||
      (word2 >>> 0) - words[at + 2] ||
      (word3 >>> 0) - words[at + 3]
    );
  }
}

// Rules with the same header share their ranges, and so their table.
const tables = new WeakMap<Ranges<bigint>, AddressTable>();

function tableFor({ addresses }: Endpoint): AddressTable | undefined {
  return addresses === "any" ? undefined : getOrMake(tables, addresses, () => new AddressTable(addresses));
}

/** One-way and bidirectional, by source and then by destination. */
const shared = [0, 1].map(() => new WeakMap<Endpoint, WeakMap<Endpoint, Endpoints>>());

export class Endpoints {
  readonly #bidirectional: boolean;
  readonly #sourcePorts: Ports;
  readonly #destinationPorts: Ports;
  readonly #sources: AddressTable | undefined;
  readonly #destinations: AddressTable | undefined;

  /** Rules with the same header share their endpoints, and so the result. */
  static of(header: Header): Endpoints {
    const byDestination = getOrMake(shared[Number(header.bidirectional)], header.source, () => new WeakMap());
    return getOrMake(byDestination, header.destination, () => new Endpoints(header));
  }

  private constructor(header: Header) {
    this.#bidirectional = header.bidirectional;
    this.#sourcePorts = header.source.ports;
    this.#destinationPorts = header.destination.ports;
    this.#sources = tableFor(header.source);
    this.#destinations = tableFor(header.destination);
  }

  admit({ source, sourcePort, destination, destinationPort }: Traffic, heedPorts: boolean): boolean {
    return (
      this.#admitOneWay(source, sourcePort, destination, destinationPort, heedPorts) ||
      (this.#bidirectional && this.#admitOneWay(destination, destinationPort, source, sourcePort, heedPorts))
    );
  }

  #admitOneWay(from: Address, fromPort: number, to: Address, toPort: number, heedPorts: boolean): boolean {
    if (heedPorts && !(hasPort(this.#sourcePorts, fromPort) && hasPort(this.#destinationPorts, toPort))) return false;
    return (this.#sources?.has(from) ?? true) && (this.#destinations?.has(to) ?? true);
  }
}
