// Writes the addresses and ports of rules' headers. Rules with the same header share their ranges, and so these records.

import { byFamily, IPV4_BASE } from "../../../rules/addresses.js";
import type { Endpoint, Header, Ranges } from "../../../rules/rule.js";
import { getOrMake } from "../../memo.js";
import { RangeTableView, RangeView, WideRangeView } from "../range-records.generated.js";
import { AddressTableView, EndpointsView } from "../records.generated.js";
import type { RecordWriter } from "./writer.js";

/** Gives the address of a `RangeTable`. */
export function writeRanges(writer: RecordWriter, ranges: Ranges<number>): number {
  const table = writer.create(RangeTableView, ranges.length * RangeView.BYTES);
  table.count = ranges.length;
  table.ranges = table.$at + RangeTableView.BYTES;
  const range = new RangeView(writer.memory);
  for (let index = 0; index < ranges.length; index++) {
    range.$move(table.ranges + index * RangeView.BYTES);
    range.low = ranges[index][0];
    range.high = ranges[index][1];
  }
  return table.$at;
}

function writeWideRanges(writer: RecordWriter, ranges: Ranges<bigint>): number {
  const table = writer.write(RangeTableView, {
    count: ranges.length,
    ranges: writer.allocate(ranges.length * WideRangeView.BYTES),
  });
  const range = new WideRangeView(writer.memory);
  for (const [index, [low, high]] of ranges.entries()) {
    range.$move(table.ranges + index * WideRangeView.BYTES);
    range.lowUpperHalf = low >> 64n;
    range.lowLowerHalf = BigInt.asUintN(64, low);
    range.highUpperHalf = high >> 64n;
    range.highLowerHalf = BigInt.asUintN(64, high);
  }
  return table.$at;
}

export class EndpointWriter {
  readonly #writer: RecordWriter;
  readonly #tables = new Map<Ranges<number> | Ranges<bigint>, number>();
  /** One-way and bidirectional, by source and then by destination. */
  readonly #endpoints = [0, 1].map(() => new Map<Endpoint, Map<Endpoint, number>>());

  constructor(writer: RecordWriter) {
    this.#writer = writer;
  }

  /** Gives the address of an `Endpoints`. */
  endpoints({ source, destination, bidirectional }: Header): number {
    const byDestination = getOrMake(this.#endpoints[Number(bidirectional)], source, () => new Map());
    return getOrMake(byDestination, destination, () => {
      const record = this.#writer.create(EndpointsView);
      record.sourcePorts = this.#ports(source.ports);
      record.destinationPorts = this.#ports(destination.ports);
      record.sources = this.addresses(source.addresses);
      record.destinations = this.addresses(destination.addresses);
      record.bidirectional = bidirectional;
      return record.$at;
    });
  }

  /** Gives the address of an `AddressTable`, which is 0 for any address. */
  addresses(ranges: Endpoint["addresses"]): number {
    if (ranges === "any") return 0;
    return getOrMake(this.#tables, ranges, () => {
      const { ipv4, ipv6 } = byFamily(ranges);
      const words = ipv4.map((range) => [Number(range[0] - IPV4_BASE), Number(range[1] - IPV4_BASE)] as const);
      const table = this.#writer.create(AddressTableView);
      table.ipv4 = writeRanges(this.#writer, words);
      table.ipv6 = writeWideRanges(this.#writer, ipv6);
      return table.$at;
    });
  }

  #ports(ports: Endpoint["ports"]): number {
    return ports === "any" ? 0 : getOrMake(this.#tables, ports, () => writeRanges(this.#writer, ports));
  }
}
