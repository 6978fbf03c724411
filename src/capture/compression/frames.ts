/** What zstd and lz4 have in common: data is a series of frames, each of which starts with a magic number. */

export const Magic = { zstd: 0xfd2fb528, lz4: 0x184d2204 } as const;

/** Frames of other programs' data, which both formats allow. pzstd starts with one. */
export const isSkippable = (magic: number): boolean => magic >>> 4 === 0x184d2a5;

/** Takes compressed data in chunks of any size, and holds no more than a block of it. */
export interface FrameDecoder {
  /** Whether the data so far ends where a frame does. */
  readonly isWhole: boolean;
  /** Each piece of output holds until the next is asked for. Throws at damage, after the blocks that come before it. */
  write(chunk: Uint8Array): Iterable<Uint8Array>;
  /** Frees what the garbage collector cannot. */
  close?(): void;
}

/** Sound data that is not decompressed. The message says why. */
export class UnsupportedFrame extends Error {}
