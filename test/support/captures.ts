/** Wraps frames in pcap and pcapng files. */
import { bytes, type Data, u16, u16le, u32, u32le } from "./packets.js";

/** A frame, alone or with its time in seconds. Frames without one follow each other by a millisecond. */
export type Frame = Uint8Array | { frame: Uint8Array; time: number };

export interface CaptureFormat {
  linkType?: number;
  bigEndian?: boolean;
  nanoseconds?: boolean;
  snapLength?: number;
}

export const START_TIME = 1_700_000_000;

function* stamped(frames: Frame[], { nanoseconds, snapLength }: CaptureFormat) {
  const perSecond = nanoseconds ? 1_000_000_000n : 1_000_000n;
  let ticks = BigInt(START_TIME) * perSecond - perSecond / 1000n;
  for (const entry of frames) {
    const frame = "frame" in entry ? entry.frame : entry;
    ticks =
      "frame" in entry ? BigInt(Math.round(entry.time * 1e6)) * (perSecond / 1_000_000n) : ticks + perSecond / 1000n;
    yield { ticks, perSecond, kept: frame.subarray(0, snapLength), length: frame.length };
  }
}

export function pcap(frames: Frame[], format: CaptureFormat = {}): Buffer {
  const [half, word] = format.bigEndian ? [u16, u32] : [u16le, u32le];
  const magic = word(format.nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4);
  const limits = [format.snapLength ?? 262144, format.linkType ?? 1].flatMap(word);
  const records = [...stamped(frames, format)].map(({ ticks, perSecond, kept, length }) =>
    bytes([Number(ticks / perSecond), Number(ticks % perSecond), kept.length, length].flatMap(word), kept),
  );
  return Buffer.concat([bytes(magic, half(2), half(4), word(0), word(0), limits), ...records]);
}

export function pcapngBlock(type: number, body: Data, bigEndian = false): Buffer {
  const word = bigEndian ? u32 : u32le;
  const padding = Array(-body.length & 3).fill(0);
  const size = word(12 + body.length + padding.length);
  return bytes(word(type), size, body, padding, size);
}

/** One section with one interface. Concatenate several for a file of several sections. */
export function pcapng(frames: Frame[], format: CaptureFormat = {}): Buffer {
  const [half, word] = format.bigEndian ? [u16, u32] : [u16le, u32le];
  const block = (type: number, ...parts: Data[]) => pcapngBlock(type, bytes(...parts), format.bigEndian);
  const resolution = format.nanoseconds ? [...half(9), ...half(1), 9, 0, 0, 0, ...word(0)] : [];
  const packets = [...stamped(frames, format)].map(({ ticks, kept, length }) =>
    block(6, [0, Number(ticks >> 32n), Number(ticks & 0xffffffffn), kept.length, length].flatMap(word), kept),
  );
  return Buffer.concat([
    block(0x0a0d0d0a, word(0x1a2b3c4d), half(1), half(0), word(-1), word(-1)),
    block(1, half(format.linkType ?? 1), half(0), word(format.snapLength ?? 0), resolution),
    ...packets,
  ]);
}
