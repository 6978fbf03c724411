/** The pcapng format: sections of blocks, each section with its own byte order and interfaces. */
import { i32be, i32le, u16, u32 } from "../bytes.js";
import { CaptureRecord, checkSize, DamagedCapture, type Format, type RecordSink } from "./format.js";

export const Block = {
  section: 0x0a0d0d0a,
  interface: 1,
  obsoletePacket: 2,
  simplePacket: 3,
  enhancedPacket: 6,
} as const;
export const Option = { end: 0, resolution: 9, timeOffset: 14 } as const;
export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
/** Type, length, and the length again. */
const EMPTY_BLOCK = 12;
const MAX_INTERFACES = 65536;

interface Interface {
  linkType: number;
  snapLength: number;
  ticksPerSecond: number;
  offsetSeconds: number;
}

export const isPcapng = (magic: Uint8Array): boolean => i32be(magic, 0) === Block.section;

export class Pcapng implements Format {
  private readonly record = new CaptureRecord();
  private littleEndian = true;
  private interfaces: Interface[] = [];

  constructor(
    private readonly sink: RecordSink,
    private readonly recordLimit: number,
  ) {}

  sizeOf(bytes: Uint8Array, at: number, end: number): number {
    if (end - at < EMPTY_BLOCK) return EMPTY_BLOCK;
    if (i32be(bytes, at) === Block.section) {
      this.littleEndian = i32le(bytes, at + 8) === BYTE_ORDER_MAGIC;
      if (this.word(bytes, at + 8) !== BYTE_ORDER_MAGIC) throw new DamagedCapture("a section has no byte-order mark");
    }
    const size = this.word(bytes, at + 4);
    if (size < EMPTY_BLOCK) throw new DamagedCapture(`a block claims only ${size} bytes`);
    return (checkSize(size, this.recordLimit) + 3) & ~3;
  }

  read(bytes: Uint8Array, at: number, end: number): void {
    const type = this.word(bytes, at);
    const body = at + 8;
    const bodyEnd = end - 4;
    if (type === Block.enhancedPacket) this.readPacket(this.word(bytes, body), bytes, body, bodyEnd);
    else if (type === Block.obsoletePacket) this.readPacket(this.half(bytes, body), bytes, body, bodyEnd);
    else if (type === Block.simplePacket) this.readSimplePacket(bytes, body, bodyEnd);
    else if (type === Block.interface) this.readInterface(bytes, body, bodyEnd);
    else if (type === Block.section) this.interfaces = [];
  }

  private readInterface(bytes: Uint8Array, body: number, end: number): void {
    if (end - body < 8) throw new DamagedCapture("an interface block is too short");
    if (this.interfaces.length === MAX_INTERFACES) throw new DamagedCapture("a section has too many interfaces");
    let ticksPerSecond = 1e6;
    let offsetSeconds = 0;
    for (let at = body + 8; at + 4 <= end; ) {
      const [code, length, value] = [this.half(bytes, at), this.half(bytes, at + 2), at + 4];
      if (code === Option.end || value + length > end) break;
      if (code === Option.resolution) ticksPerSecond = (bytes[value] & 0x80 ? 2 : 10) ** (bytes[value] & 0x7f);
      if (code === Option.timeOffset && length === 8) {
        offsetSeconds = Number(new DataView(bytes.buffer, bytes.byteOffset + value).getBigInt64(0, this.littleEndian));
      }
      at = value + ((length + 3) & ~3);
    }
    const [linkType, snapLength] = [this.half(bytes, body), this.word(bytes, body + 4)];
    this.interfaces.push({ linkType, snapLength, ticksPerSecond, offsetSeconds });
  }

  private readPacket(interfaceId: number, bytes: Uint8Array, body: number, end: number): void {
    const start = body + 20;
    const length = this.word(bytes, body + 12);
    if (start + length > end) throw new DamagedCapture("a packet is longer than its block");
    const source = this.interfaceAt(interfaceId);
    this.setTime(source, this.word(bytes, body + 4), this.word(bytes, body + 8));
    this.deliver(source, bytes, start, start + length);
  }

  /** Such a packet has no time of its own, and keeps that of the one before. */
  private readSimplePacket(bytes: Uint8Array, body: number, end: number): void {
    const start = body + 4;
    if (start > end) throw new DamagedCapture("a packet is longer than its block");
    const source = this.interfaceAt(0);
    const length = Math.min(this.word(bytes, body), source.snapLength || end - start, end - start);
    this.deliver(source, bytes, start, start + length);
  }

  /** Divides the 64-bit count in three steps, because a double cannot hold it and a BigInt for each packet is slow. */
  private setTime({ ticksPerSecond, offsetSeconds }: Interface, high: number, low: number): void {
    const upper = high * 0x10000 + (low >>> 16);
    const upperSeconds = Math.floor(upper / ticksPerSecond);
    const rest = (upper - upperSeconds * ticksPerSecond) * 0x10000 + (low & 0xffff);
    const restSeconds = Math.floor(rest / ticksPerSecond);
    const ticks = rest - restSeconds * ticksPerSecond;
    // Kept within what pcap can say, so that a damaged stamp is still a date.
    this.record.seconds = (upperSeconds * 0x10000 + restSeconds + offsetSeconds) >>> 0;
    this.record.nanoseconds = (ticks * (1e9 / ticksPerSecond)) | 0;
  }

  private deliver({ linkType }: Interface, bytes: Uint8Array, start: number, end: number): void {
    const { record } = this;
    record.linkType = linkType;
    record.bytes = bytes;
    record.start = start;
    record.end = end;
    this.sink(record);
  }

  private interfaceAt(id: number): Interface {
    if (id >= this.interfaces.length)
      throw new DamagedCapture(`a packet names interface ${id}, which is not described`);
    return this.interfaces[id];
  }

  private half(bytes: Uint8Array, at: number): number {
    return u16(bytes, at, this.littleEndian);
  }

  private word(bytes: Uint8Array, at: number): number {
    return u32(bytes, at, this.littleEndian);
  }
}
