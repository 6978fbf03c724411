/** The classic pcap format: a 24-byte header, then records. */
import { u32, viewOf } from "../bytes.js";
import { CaptureRecord, checkSize, type Format, type RecordSink } from "./format.js";

const FILE_HEADER = 24;

interface Variant {
  nanosecondsPerTick: number;
  recordHeader: number;
}

const VARIANTS = new Map<number, Variant>([
  [0xa1b2c3d4, { nanosecondsPerTick: 1000, recordHeader: 16 }],
  [0xa1b23c4d, { nanosecondsPerTick: 1, recordHeader: 16 }],
  // Some Linux builds of tcpdump add an interface index and a packet type to each record.
  [0xa1b2cd34, { nanosecondsPerTick: 1000, recordHeader: 24 }],
]);

/** A reader for the file that starts with these four bytes, if it is a pcap file. */
export function openPcap(magic: Uint8Array, sink: RecordSink, recordLimit: number): Format | undefined {
  for (const littleEndian of [true, false]) {
    const variant = VARIANTS.get(u32(magic, 0, littleEndian));
    if (variant) return new Pcap(variant, littleEndian, sink, recordLimit);
  }
  return undefined;
}

class Pcap implements Format {
  private readonly record = new CaptureRecord();
  private started = false;

  constructor(
    private readonly variant: Variant,
    private readonly littleEndian: boolean,
    private readonly sink: RecordSink,
    private readonly recordLimit: number,
  ) {}

  sizeOf(bytes: Uint8Array, at: number, end: number): number {
    if (!this.started) return FILE_HEADER;
    const header = this.variant.recordHeader;
    if (end - at < header) return header;
    return header + checkSize(viewOf(bytes).getUint32(at + 8, this.littleEndian), this.recordLimit);
  }

  read(bytes: Uint8Array, at: number, end: number): void {
    const { record, littleEndian, variant } = this;
    if (!this.started) {
      // The upper half of the field describes frame check sequences.
      record.linkType = u32(bytes, at + 20, littleEndian) & 0xffff;
      this.started = true;
      return;
    }
    const view = viewOf(bytes);
    record.seconds = view.getUint32(at, littleEndian);
    record.nanoseconds = Math.min(view.getUint32(at + 4, littleEndian) * variant.nanosecondsPerTick, 999_999_999) | 0;
    if (record.bytes !== bytes) record.bytes = bytes;
    record.start = at + variant.recordHeader;
    record.end = end;
    this.sink(record);
  }
}
