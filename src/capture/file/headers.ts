/** Reads what describes a capture's frames, and comes seldom: the header of pcap, and the interfaces of pcapng. */
import { i32be, u16, u32 } from "../bytes.js";
import type { Span } from "../span.js";
import { DamagedCapture } from "./format.js";
import { Block, FileFormat, type InputView, type InterfaceView } from "./records.generated.js";

export const PCAP_HEADER_BYTES = 24;

const PCAP_VARIANTS = new Map([
  [0xa1b2c3d4, { nanosecondsPerTick: 1000, recordHeaderBytes: 16 }],
  [0xa1b23c4d, { nanosecondsPerTick: 1, recordHeaderBytes: 16 }],
  // Some Linux builds of tcpdump add an interface index and a packet type to each record.
  [0xa1b2cd34, { nanosecondsPerTick: 1000, recordHeaderBytes: 24 }],
]);

/** Tells `input` the format of the file that starts with these four bytes. Returns false if it has neither. */
export function readMagic({ bytes, start }: Span, input: InputView): boolean {
  if (i32be(bytes, start) === Block.Section) {
    input.format = FileFormat.Pcapng;
    return true;
  }
  for (const littleEndian of [true, false]) {
    const variant = PCAP_VARIANTS.get(u32(bytes, start, littleEndian));
    if (!variant) continue;
    Object.assign(input, variant, { format: FileFormat.Pcap, littleEndian });
    return true;
  }
  return false;
}

/** The upper half of the field describes frame check sequences. */
export const linkTypeOfPcap = ({ bytes, start }: Span, littleEndian: boolean): number =>
  u32(bytes, start + 20, littleEndian) & 0xffff;

export const Option = { end: 0, resolution: 9, timeOffset: 14 } as const;

/** Fills in a record from a whole interface block. */
export function readInterface(block: Span, littleEndian: boolean, into: InterfaceView): void {
  const { bytes } = block;
  const [body, end] = [block.start + 8, block.end - 4];
  if (end - body < 8) throw new DamagedCapture("an interface block is too short");
  into.linkType = u16(bytes, body, littleEndian);
  into.snapLength = u32(bytes, body + 4, littleEndian);
  into.ticksPerSecond = 1e6;
  into.offsetSeconds = 0;
  for (let at = body + 8; at + 4 <= end; ) {
    const [code, length, value] = [u16(bytes, at, littleEndian), u16(bytes, at + 2, littleEndian), at + 4];
    if (code === Option.end || value + length > end) break;
    if (code === Option.resolution) into.ticksPerSecond = (bytes[value] & 0x80 ? 2 : 10) ** (bytes[value] & 0x7f);
    if (code === Option.timeOffset && length === 8) {
      into.offsetSeconds = Number(new DataView(bytes.buffer, bytes.byteOffset + value).getBigInt64(0, littleEndian));
    }
    at = value + ((length + 3) & ~3);
  }
}
