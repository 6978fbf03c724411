// The records of the classic pcap format.

import { damage, has, inOrder } from "./input";
import { Found, Input } from "./records";

@unmanaged
class RecordHeader {
  seconds: u32;
  ticks: u32;
  capturedLength: u32;
}

export function nextOfPcap(input: Input): Found {
  if (!has(input, input.recordHeaderBytes)) return Found.TooFewBytes;
  const header = changetype<RecordHeader>(input.at);
  const length = inOrder(input, header.capturedLength);
  if (length > input.recordLimit) return damage(input, Found.OversizedRecord, length);
  if (!has(input, input.recordHeaderBytes + length)) return Found.TooFewBytes;
  const frame = input.frame;
  frame.seconds = inOrder(input, header.seconds);
  frame.nanoseconds = <i32>min<u64>(<u64>inOrder(input, header.ticks) * input.nanosecondsPerTick, 999_999_999);
  frame.start = input.at + input.recordHeaderBytes;
  frame.end = input.at = frame.start + length;
  return Found.Frame;
}
