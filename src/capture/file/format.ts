/** What reading pcap and pcapng gives: records, or damage. */

/** One captured frame. It and its bytes are reused for the next. */
export interface CaptureRecord {
  readonly linkType: number;
  readonly seconds: number;
  readonly nanoseconds: number;
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
}

export type RecordSink = (record: CaptureRecord) => void;

/** Damage past which no record can be found. What came before it stands. */
export class DamagedCapture extends Error {}

/** Throws any other error on. */
export function describeDamage(error: unknown): string {
  if (error instanceof DamagedCapture) return error.message;
  throw error;
}
