// Bytes that no set of an automaton tells apart share a class, and a column in its tables.

import { ANY_BYTE, type ByteSet } from "../syntax/byte-set.js";

export interface ByteClasses {
  /** The class of each byte. Classes are numbered in the order of their lowest bytes. */
  readonly classOf: Uint8Array;
  /** The lowest byte of each class. */
  readonly samples: readonly number[];
}

const groups = new Int32Array(256);

export function byteClasses(sets: Iterable<ByteSet>): ByteClasses {
  groups.fill(0);
  let count = 1;
  const moved: number[] = [];
  for (const set of new Set(sets)) {
    const firstNew = count;
    // A set tells the same bytes apart as the rest do.
    for (const byte of (set.size > 128 ? ANY_BYTE.minus(set) : set).members) {
      if (byte > 255) break;
      const group = groups[byte];
      if (!(moved[group] >= firstNew)) moved[group] = count++;
      groups[byte] = moved[group];
    }
  }
  const classOf = new Uint8Array(256);
  const samples: number[] = [];
  const numbers = new Array<number>(count).fill(-1);
  for (let byte = 0; byte < 256; byte++) {
    if (numbers[groups[byte]] < 0) numbers[groups[byte]] = samples.push(byte) - 1;
    classOf[byte] = numbers[groups[byte]];
  }
  return { classOf, samples };
}

/** The classes that make up a set. */
export function classesIn(set: ByteSet, { classOf, samples }: ByteClasses): number[] {
  const classes: number[] = [];
  if (set.size > samples.length) {
    for (let each = 0; each < samples.length; each++) if (set.has(samples[each])) classes.push(each);
    return classes;
  }
  for (const byte of set.members) if (byte < 256 && samples[classOf[byte]] === byte) classes.push(classOf[byte]);
  return classes;
}
