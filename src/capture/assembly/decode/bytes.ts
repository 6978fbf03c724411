// Reads the numbers of a header that may be cut short. Bytes from `end` on read as zero, whatever lies there.

export function byteAt(at: usize, end: usize): i32 {
  return at < end ? load<u8>(at) : 0;
}

export function u16be(at: usize, end: usize): i32 {
  return at + 2 <= end ? bswap<u16>(load<u16>(at)) : byteAt(at, end) << 8;
}

export function u16le(at: usize, end: usize): i32 {
  return at + 2 <= end ? load<u16>(at) : byteAt(at, end);
}

export function i32be(at: usize, end: usize): i32 {
  return (u16be(at, end) << 16) | u16be(at + 2, end);
}

export function i32le(at: usize, end: usize): i32 {
  return u16le(at, end) | (u16le(at + 2, end) << 16);
}

/** The version of the IP header that would start here. */
export function ipVersionAt(at: usize, end: usize): i32 {
  return byteAt(at, end) >> 4;
}
