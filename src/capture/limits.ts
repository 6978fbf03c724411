/** The bounds on memory and work. Whatever runs into one is counted in `Losses`, or refused with an error. */
export interface Limits {
  /** Bytes in one record or block of a capture file. */
  recordBytes: number;
  /** IP headers, one inside the other. */
  tunnelDepth: number;
  flows: number;
  /** Bytes held for all incomplete datagrams. */
  fragmentBytes: number;
  /** Bytes and segments that may wait behind a gap, in one direction of a flow. */
  reorderBytes: number;
  reorderSegments: number;
  /** Bytes held for all flows: out of order, or waiting for the end of a PDU. */
  streamBytes: number;
  /** Bytes of one HTTP body, before and after decompression. */
  compressedBytes: number;
  decompressedBytes: number;
  /** Seconds of capture time without a packet. */
  tcpTimeout: number;
  datagramTimeout: number;
  /** For a flow of datagrams in which both sides have spoken. */
  answeredTimeout: number;
  fragmentTimeout: number;
}

const MiB = 1 << 20;

export const DEFAULT_LIMITS: Readonly<Limits> = {
  recordBytes: 16 * MiB,
  tunnelDepth: 8,
  flows: 1 << 18,
  fragmentBytes: 32 * MiB,
  reorderBytes: 4 * MiB,
  reorderSegments: 3072,
  streamBytes: 128 * MiB,
  compressedBytes: 4 * MiB,
  decompressedBytes: 16 * MiB,
  tcpTimeout: 180,
  datagramTimeout: 30,
  answeredTimeout: 30,
  fragmentTimeout: 60,
};
