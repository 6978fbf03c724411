// Compares, copies and hashes IP addresses.

import { Address } from "./records";

function wordsOf(address: Address): v128 {
  return v128.load(changetype<usize>(address));
}

export function isSameAddress(one: Address, other: Address): bool {
  return !v128.any_true(v128.xor(wordsOf(one), wordsOf(other))) && one.family === other.family;
}

export function copyAddress(to: Address, from: Address): Address {
  v128.store(changetype<usize>(to), wordsOf(from));
  to.family = from.family;
  return to;
}

/** Its first 64 bits after the point. */
const GOLDEN_RATIO: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** The state is wider than a word, so that no difference between words cancels out whatever the seed. */
export function mixKeyed(state: u64, word: u32): u64 {
  const product = (state ^ word) * GOLDEN_RATIO;
  return product ^ (product >>> 32);
}

export function mixAddress(state: u64, address: Address): u64 {
  const prefix =
    address.family === 4 ? state : mixKeyed(mixKeyed(mixKeyed(state, address.word0), address.word1), address.word2);
  return mixKeyed(prefix, address.word3);
}

/** For hashes that must be the same in every scan. */
export function mix(hash: u32, word: u32): u32 {
  const product = (hash ^ word) * 0x9e3779b1;
  return product ^ (product >>> 15);
}
