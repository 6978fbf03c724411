// Sets of numbers, such as ports and addresses.

/** Ranges that include their ends, sorted and apart. */
@unmanaged
export class RangeTable {
  count: i32;
  /** The address of the first `Range`, or for IPv6 addresses the first `WideRange`. */
  ranges: usize;
}

@unmanaged
export class Range {
  low: u32;
  high: u32;
}

@unmanaged
export class WideRange {
  lowUpperHalf: u64;
  lowLowerHalf: u64;
  highUpperHalf: u64;
  highLowerHalf: u64;
}
