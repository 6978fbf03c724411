/** Turns a capture file, pushed in chunks of any size, into records. Only a record that spans chunks is copied. */
import { BufferPool, ByteQueue } from "../byte-queue.js";
import { plain } from "../bytes.js";
import { CaptureError } from "../error.js";
import { MAGIC_BYTES } from "./compressed.js";
import { DamagedCapture, type Format, type RecordSink } from "./format.js";
import { openPcap } from "./pcap.js";
import { isPcapng, Pcapng } from "./pcapng.js";
import { describeWrongKind } from "./wrong-kind.js";

/** Enough to get past the licence at the top of a rule file. */
const BYTES_TO_DESCRIBE = 16384;

export class CaptureReader {
  private format: Format | undefined;
  private readonly partial = new ByteQueue(new BufferPool());

  constructor(
    private readonly sink: RecordSink,
    private readonly recordLimit: number,
  ) {}

  /** Whether the file has begun as a capture does. */
  get isCapture(): boolean {
    return this.format !== undefined;
  }

  /** Throws `CaptureError` if the file is no capture, and `DamagedCapture` where it stops being one. */
  write(chunk: Uint8Array): void {
    const bytes = plain(chunk);
    if (this.format) {
      this.readUnits(this.format, bytes);
      return;
    }
    this.partial.borrow(bytes, 0, bytes.length);
    if (this.partial.length < MAGIC_BYTES) {
      this.partial.keep();
      return;
    }
    const head = this.partial.bytes === bytes ? bytes : this.partial.view().slice();
    this.partial.clear();
    this.format = this.open(head);
    this.readUnits(this.format, head);
  }

  end(): void {
    const { length } = this.partial;
    if (!this.format) throw new CaptureError(length > 0 ? "too short to be a capture" : "empty, so not a capture");
    if (length > 0) throw new DamagedCapture(`the capture is cut off ${length} bytes into a record`);
  }

  private open(head: Uint8Array): Format {
    const { sink, recordLimit } = this;
    const format = isPcapng(head) ? new Pcapng(sink, recordLimit) : openPcap(head, sink, recordLimit);
    if (!format) throw new CaptureError(describeWrongKind(head.subarray(0, BYTES_TO_DESCRIBE)));
    return format;
  }

  private readUnits(format: Format, bytes: Uint8Array): void {
    const end = bytes.length;
    let at = this.completePartial(format, bytes);
    while (at < end) {
      const next = at + format.sizeOf(bytes, at, end);
      if (next > end) break;
      format.read(bytes, at, next);
      at = next;
    }
    this.partial.append(bytes, at, end);
  }

  /** Finishes the unit that the last chunk left open. Returns how many bytes that took. */
  private completePartial(format: Format, bytes: Uint8Array): number {
    const { partial } = this;
    let at = 0;
    while (partial.length > 0) {
      const missing = format.sizeOf(partial.bytes, partial.start, partial.end) - partial.length;
      if (missing === 0) {
        format.read(partial.bytes, partial.start, partial.end);
        partial.clear();
      } else if (at < bytes.length) {
        const next = Math.min(at + missing, bytes.length);
        partial.append(bytes, at, next);
        at = next;
      } else break;
    }
    return at;
  }
}
