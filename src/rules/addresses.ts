// One address, network or port range of a rule header, as a range of numbers.
import { isIPv4, isIPv6 } from "node:net";
import { quote, RuleError } from "./errors.js";
import type { RangeSet } from "./ranges.js";
import { parseInteger } from "./values.js";

/** What a list in a header is made of. */
export interface Domain {
  noun: string;
  max: bigint;
  parse(text: string): [low: bigint, high: bigint];
}

/** IPv4 addresses are numbered from here, after all those of IPv6, so that no network of one holds any of the other. */
export const IPV4_BASE = 1n << 128n;

export const ADDRESSES: Domain = {
  noun: "address",
  max: IPV4_BASE + 0xffff_ffffn,
  parse(text) {
    if (isIPv4(text)) {
      const address = IPV4_BASE + BigInt(ipv4Value(text));
      return [address, address];
    }
    const [first, last, ...more] = text.split("-");
    if (last !== undefined && more.length === 0) {
      if (isIPv4(first) !== isIPv4(last)) throw new RuleError(`the range ${quote(text)} mixes IPv4 and IPv6`);
      return ordered(text, parseAddress(first), parseAddress(last));
    }
    const [, host, prefix] = /^([^/]*)(?:\/(.*))?$/s.exec(text) ?? [];
    const address = parseAddress(host);
    const hostMask = prefix === undefined ? 0n : parseHostMask(prefix, isIPv4(host) ? 32 : 128);
    return [address & ~hostMask, address | hostMask];
  },
};

/** The ranges of each family apart. One that runs from the last IPv6 address on into IPv4 is cut in two. */
export function byFamily(ranges: RangeSet): { ipv4: RangeSet; ipv6: RangeSet } {
  return {
    ipv4: ranges.flatMap(([low, high]) => (high < IPV4_BASE ? [] : [[low < IPV4_BASE ? IPV4_BASE : low, high]])),
    ipv6: ranges.flatMap(([low, high]) => (low < IPV4_BASE ? [[low, high < IPV4_BASE ? high : IPV4_BASE - 1n]] : [])),
  };
}

export const PORTS: Domain = {
  noun: "port",
  max: 65535n,
  parse(text) {
    const [, low, high = low] = /^\+?(\d*)(?::(\d*))?$/.exec(text) ?? [];
    if (!low && !high && text !== ":")
      throw new RuleError(`expected a port or a range such as 1:1023, found ${quote(text)}`);
    const port = (digits: string): bigint => BigInt(parseInteger(digits, 0, 65535));
    return ordered(text, port(low || "0"), port(high || "65535"));
  },
};

function ordered(text: string, low: bigint, high: bigint): [bigint, bigint] {
  if (low > high) throw new RuleError(`the range ${quote(text)} runs backwards`);
  return [low, high];
}

const [DOT, ZERO] = [0x2e, 0x30];

/** Of a well-formed address. Reputation lists hold tens of thousands. */
function ipv4Value(text: string): number {
  let value = 0;
  let byte = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === DOT) value = 256 * (value + byte);
    byte = code === DOT ? 0 : 10 * byte + code - ZERO;
  }
  return value + byte;
}

export function parseAddress(text: string): bigint {
  if (isIPv4(text)) return IPV4_BASE + BigInt(ipv4Value(text));
  if (!isIPv6(text) || text.includes("%")) throw new RuleError(`expected an address, found ${quote(text)}`);
  const digits = (group: string): string =>
    group.includes(".") ? ipv4Value(group).toString(16).padStart(8, "0") : group.padStart(4, "0");
  const [head, tail = ""] = text.split("::").map((half) => half.split(":").filter(Boolean).map(digits).join(""));
  return BigInt(`0x${head.padEnd(32 - tail.length, "0")}${tail}`);
}

/** The bits that a prefix length or a dotted netmask leaves to the host. */
function parseHostMask(prefix: string, width: number): bigint {
  if (!isIPv4(prefix)) return (1n << BigInt(width - parseInteger(prefix, 0, width))) - 1n;
  const mask = BigInt(~ipv4Value(prefix) >>> 0);
  if (mask & (mask + 1n)) throw new RuleError(`${prefix} is not a netmask`);
  return mask;
}
