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

/** No limit lets a record near the size at which addresses would wrap. */
const LARGEST_RECORD: u32 = 1 << 30;

export function isOversized(input: Input, size: u32): bool {
  return <f64>size > input.recordLimit || size > LARGEST_RECORD;
}

export function damage(input: Input, kind: Found, claimed: u32): Found {
  input.claimed = claimed;
  return kind;
}
