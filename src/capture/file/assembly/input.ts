// What the readers of pcap and pcapng have in common.

import { Found, Input } from "./records";

export function inOrder<T>(input: Input, value: T): T {
  return input.littleEndian ? value : bswap<T>(value);
}

/** Whether so many bytes are there. If not, TypeScript learns from `size` how much room they need. */
export function has(input: Input, size: u32): bool {
  input.size = size;
  return size <= <u32>(input.end - input.at);
}

export function damage(input: Input, kind: Found, claimed: u32): Found {
  input.claimed = claimed;
  return kind;
}
