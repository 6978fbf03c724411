// The keys by which a flow's state knows flowbits, flowints and marks.

import { createHash } from "node:crypto";
import { getOrMake } from "../../memo.js";

/**
 * 64 bits of a name's hash. Unlike a number from a list, it is the same in every image and thread. Among ten thousand
 * names, two share a key with odds of 1 in 10^11.
 */
export const keyOfName = (name: string): bigint => createHash("sha256").update(name).digest().readBigUInt64LE();

/** As `keyOfName`, for names that come up many times. */
export function rememberKeys(): (name: string) => bigint {
  const keys = new Map<string, bigint>();
  return (name) => getOrMake(keys, name, () => keyOfName(name));
}
