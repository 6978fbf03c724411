// Tests the addresses and ports of traffic against a rule's header.

import { Address, Traffic } from "../../../capture/assembly/records";
import { Range, RangeTable, WideRange } from "./range-records";
import { AddressTable, Endpoints } from "./records";

export function inRanges(table: RangeTable | null, value: u32): bool {
  if (table === null) return true;
  for (let low = 0, high = table.count; low < high; ) {
    const middle = (low + high) >> 1;
    const range = changetype<Range>(table.ranges + middle * offsetof<Range>());
    if (value < range.low) high = middle;
    else if (value > range.high) low = middle + 1;
    else return true;
  }
  return false;
}

function isBelow(upper: u64, lower: u64, otherUpper: u64, otherLower: u64): bool {
  return upper === otherUpper ? lower < otherLower : upper < otherUpper;
}

function inWideRanges(table: RangeTable, address: Address): bool {
  const upper = ((<u64>address.word0) << 32) | address.word1;
  const lower = ((<u64>address.word2) << 32) | address.word3;
  for (let low = 0, high = table.count; low < high; ) {
    const middle = (low + high) >> 1;
    const range = changetype<WideRange>(table.ranges + middle * offsetof<WideRange>());
    if (isBelow(upper, lower, range.lowUpperHalf, range.lowLowerHalf)) high = middle;
    else if (isBelow(range.highUpperHalf, range.highLowerHalf, upper, lower)) low = middle + 1;
    else return true;
  }
  return false;
}

export function hasAddress(table: AddressTable | null, address: Address): bool {
  if (table === null) return true;
  return address.family === 4 ? inRanges(table.ipv4, address.word3) : inWideRanges(table.ipv6, address);
}

function admitsOneWay(rule: Endpoints, from: Address, fromPort: u16, to: Address, toPort: u16, heedsPorts: bool): bool {
  if (heedsPorts && !(inRanges(rule.sourcePorts, fromPort) && inRanges(rule.destinationPorts, toPort))) return false;
  return hasAddress(rule.sources, from) && hasAddress(rule.destinations, to);
}

export function admits(rule: Endpoints, traffic: Traffic, heedsPorts: bool): bool {
  const source = traffic.source;
  const destination = traffic.destination;
  if (admitsOneWay(rule, source, traffic.sourcePort, destination, traffic.destinationPort, heedsPorts)) return true;
  return (
    rule.bidirectional &&
    admitsOneWay(rule, destination, traffic.destinationPort, source, traffic.sourcePort, heedsPorts)
  );
}
