// The blocks of the pcapng format, which come in sections, each with its own byte order and interfaces.

import { damage, has, inOrder } from "./input";
import { Block, BYTE_ORDER_MAGIC, Found, Frame, Input, Interface } from "./records";

@unmanaged
class BlockHeader {
  type: u32;
  size: u32;
}

@unmanaged
class SectionHeader extends BlockHeader {
  byteOrderMark: u32;
}

@unmanaged
class PacketHeader extends BlockHeader {
  /** In an obsolete packet block, only the first half. */
  interfaceId: u32;
  ticksHigh: u32;
  ticksLow: u32;
  capturedLength: u32;
  originalLength: u32;
}

@unmanaged
class SimplePacketHeader extends BlockHeader {
  originalLength: u32;
}

/** A block ends with its size again. */
const TRAILER_BYTES: u32 = 4;
const EMPTY_BLOCK: u32 = <u32>offsetof<BlockHeader>() + TRAILER_BYTES;

export function nextOfPcapng(input: Input): Found {
  while (has(input, EMPTY_BLOCK)) {
    const block = input.at;
    const header = changetype<SectionHeader>(block);
    // A section's type reads the same in both byte orders.
    if (header.type === Block.Section) {
      input.littleEndian = header.byteOrderMark === BYTE_ORDER_MAGIC;
      if (inOrder(input, header.byteOrderMark) !== BYTE_ORDER_MAGIC) return Found.NoByteOrderMark;
    }
    const size = inOrder(input, header.size);
    if (size < EMPTY_BLOCK) return damage(input, Found.UndersizedBlock, size);
    if (size > input.recordLimit) return damage(input, Found.OversizedRecord, size);
    if (!has(input, (size + 3) & ~3)) break;
    input.at += input.size;

    const end = input.at - TRAILER_BYTES;
    const type = <Block>inOrder(input, header.type);
    if (type === Block.EnhancedPacket || type === Block.ObsoletePacket) return readPacket(input, type, block, end);
    if (type === Block.SimplePacket) return readSimplePacket(input, block, end);
    if (type === Block.Interface) return Found.InterfaceBlock;
    if (type === Block.Section) input.interfaceCount = 0;
  }
  return Found.TooFewBytes;
}

function readPacket(input: Input, type: Block, block: usize, end: usize): Found {
  const header = changetype<PacketHeader>(block);
  const start = block + offsetof<PacketHeader>();
  if (start > end) return Found.PacketBeyondBlock;
  const length = inOrder(input, header.capturedLength);
  if (length > <u32>(end - start)) return Found.PacketBeyondBlock;
  const id =
    type === Block.EnhancedPacket ? inOrder(input, header.interfaceId) : <u32>inOrder(input, <u16>header.interfaceId);
  if (id >= input.interfaceCount) return damage(input, Found.UnknownInterface, id);
  const source = interfaceAt(input, id);
  setTime(input.frame, source, inOrder(input, header.ticksHigh), inOrder(input, header.ticksLow));
  return setFrame(input.frame, source, start, length);
}

/** Such a packet has no time of its own, and keeps that of the one before. */
function readSimplePacket(input: Input, block: usize, end: usize): Found {
  const start = block + offsetof<SimplePacketHeader>();
  if (start > end) return Found.PacketBeyondBlock;
  if (input.interfaceCount === 0) return damage(input, Found.UnknownInterface, 0);
  const source = interfaceAt(input, 0);
  const length = min(inOrder(input, changetype<SimplePacketHeader>(block).originalLength), <u32>(end - start));
  return setFrame(input.frame, source, start, source.snapLength === 0 ? length : min(length, source.snapLength));
}

function interfaceAt(input: Input, id: u32): Interface {
  return changetype<Interface>(input.interfaces + id * offsetof<Interface>());
}

function setFrame(frame: Frame, source: Interface, start: usize, length: u32): Found {
  frame.linkType = source.linkType;
  frame.start = start;
  frame.end = start + length;
  return Found.Frame;
}

/** Divides the count in two steps, because a double cannot hold it, and a resolution need not fit in 64 bits. */
function setTime(frame: Frame, source: Interface, high: u32, low: u32): void {
  const ticksPerSecond = source.ticksPerSecond;
  const upper = <f64>high * 0x10000 + <f64>(low >>> 16);
  const upperSeconds = floor(upper / ticksPerSecond);
  const rest = (upper - upperSeconds * ticksPerSecond) * 0x10000 + <f64>(low & 0xffff);
  const restSeconds = floor(rest / ticksPerSecond);
  const ticks = rest - restSeconds * ticksPerSecond;
  // Kept within what pcap can say, so that a damaged stamp is still a date.
  frame.seconds = lowBitsOf(upperSeconds * 0x10000 + restSeconds + source.offsetSeconds);
  frame.nanoseconds = lowBitsOf(ticks * (1e9 / ticksPerSecond));
}

const TWO_TO_THE_32: f64 = 0x1_0000_0000;

/** As `>>> 0` in JavaScript. */
function lowBitsOf(value: f64): u32 {
  return <u32>(<i64>(value - trunc(value / TWO_TO_THE_32) * TWO_TO_THE_32));
}
