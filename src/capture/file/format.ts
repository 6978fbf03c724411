/** What the readers of pcap and pcapng have in common. */
import { NO_BYTES } from "../span.js";

/** One captured frame. A reader reuses it for the next. */
export class CaptureRecord {
  linkType = 0;
  seconds = 0;
  nanoseconds = 0;
  bytes = NO_BYTES;
  start = 0;
  end = 0;
}

export type RecordSink = (record: CaptureRecord) => void;

/** A file format, as a series of units: headers, records or blocks. */
export interface Format {
  /** The size of the unit at `at`; or, if too little of it is there to tell, the size that would tell. */
  sizeOf(bytes: Uint8Array, at: number, end: number): number;
  read(bytes: Uint8Array, at: number, end: number): void;
}

/** Damage past which no record can be found. What came before it stands. */
export class DamagedCapture extends Error {}

export function checkSize(size: number, limit: number): number {
  if (size > limit) throw new DamagedCapture(`a record claims ${size} bytes, over the limit of ${limit}`);
  return size;
}
