// What goes into a hardware build, and the design that comes out.

import type { Node } from "../regex/syntax/tree.js";

export const TARGETS = ["processor", "cells", "circuit", "hybrid"] as const;
export type Target = (typeof TARGETS)[number];

/** Where a pattern came from, as the manifest tells it. */
export interface Origin {
  readonly pattern: string;
  readonly flags: string;
  readonly sids?: readonly number[];
  /** Those in which the rules look for it. */
  readonly buffers?: readonly string[];
}

interface Named {
  readonly id: number;
  readonly origin?: Origin;
}

export interface HardwarePattern extends Named {
  readonly tree: Node;
  /** It is meant for a part of the packet, whose edges the hardware does not know. */
  readonly isForPart?: boolean;
}

export interface BuildOptions {
  /** Take a superset of a pattern that cannot be taken exactly. */
  readonly prefilter?: boolean;
  /** The longest packet, in bytes. */
  readonly maxPacket?: number;
  /** Of the cell array. */
  readonly segments?: number;
  /** The least size of the processor's program memory, to leave room for programs that are loaded later. */
  readonly instructions?: number;
  /** Entries of the processor's choice stack. */
  readonly stack?: number;
  /** The clocks that the processor gives a pattern for each byte of a packet. */
  readonly budget?: number;
  /** For the hybrid: the patterns that go into its cells. */
  readonly added?: readonly HardwarePattern[];
}

export interface Placement extends Named {
  readonly unit: Exclude<Target, "hybrid">;
  /** The numbers by which the match output names the pattern. */
  readonly slots: readonly number[];
  /** Why only a superset is matched, if that is so. */
  readonly inexact?: string;
}

export interface Refused extends Named {
  readonly reason: string;
}

export interface Write {
  readonly address: number;
  readonly data: bigint;
}

/** The sizes that fix the width of every port. */
export interface Widths {
  readonly lanes: number;
  readonly beatBytes: number;
  readonly laneBits: number;
  readonly slotBits: number;
  readonly offsetBits: number;
  readonly cfgAddressBits: number;
  readonly cfgDataBits: number;
}

export interface Design {
  readonly target: Target;
  readonly widths: Widths;
  /** The lanes that take packets once `writes` are done. */
  readonly activeLanes: readonly number[];
  readonly placed: readonly Placement[];
  readonly refused: readonly Refused[];
  /** Verilog by file name. The top module is `fyke_matcher`. */
  readonly verilog: Readonly<Record<string, string>>;
  /** What to send to the configuration port, in order. */
  readonly writes: readonly Write[];
  /** The processor's programs or the cells' terms, for people. */
  readonly listing: readonly string[];
}

/** Something that stops a build or a simulation, with a message for the user. */
export class HardwareError extends Error {
  override readonly name = "HardwareError";
}

/** The bits that tell `count` values apart: at least one. */
export const bitsFor = (count: number): number => Math.max(1, Math.ceil(Math.log2(count)));
