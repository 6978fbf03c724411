/** Brings a capture file's bytes into a heap, a piece at a time, for WebAssembly to find the frames in. */
import type { Heap } from "../../memory/heap.js";
import { CaptureError } from "../error.js";
import { Span } from "../span.js";
import { MAGIC_BYTES } from "./compressed.js";
import { DamagedCapture } from "./format.js";
import { linkTypeOfPcap, PCAP_HEADER_BYTES, readInterface, readMagic } from "./headers.js";
import { FileFormat, Found, FrameView, InputView, InterfaceView } from "./records.generated.js";
import { describeWrongKind } from "./wrong-kind.js";

/** A piece stays in the core's cache from when it is copied until it has been scanned. */
const PIECE_BYTES = 1 << 18;
/** Besides a piece, the buffer holds the start of the record that the last one cut. */
const USUAL_RECORD_BYTES = 1 << 16;
/** Enough to get past the licence at the top of a rule file. */
const BYTES_TO_DESCRIBE = 16384;
const LARGEST_RECORD = 1 << 30;
const MAX_INTERFACES = 65536;

/** Its methods throw `CaptureError` if the file is no capture, and `DamagedCapture` where it stops being one. */
export class FileInput {
  /** The latest. */
  readonly frame: FrameView;
  readonly #heap: Heap;
  readonly #input: InputView;
  readonly #readOn: (input: number) => Found;
  #buffer: number;
  #hasHeader = false;
  /** What a piece was refused for. No later one is taken. */
  #refusal: unknown;

  /** `readOn` takes the address of the `Input`, deals with some frames, and returns the last result of `nextFrame`. */
  constructor(heap: Heap, recordLimit: number, readOn: (input: number) => Found) {
    this.#heap = heap;
    this.#readOn = readOn;
    this.frame = new FrameView(heap.memory, heap.allocateZeroed(FrameView.BYTES));
    this.#input = new InputView(heap.memory, heap.allocateZeroed(InputView.BYTES));
    this.#input.frame = this.frame.$at;
    this.#input.recordLimit = Math.min(recordLimit, LARGEST_RECORD);
    this.#buffer = this.#input.at = this.#input.end = heap.allocate(USUAL_RECORD_BYTES + PIECE_BYTES);
  }

  /** Whether the file has begun as a capture does. */
  get isCapture(): boolean {
    return this.#input.format !== 0;
  }

  write(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const piece = chunk.subarray(at, at + PIECE_BYTES);
      this.#makeRoom();
      this.#heap.memory.u8.set(piece, this.#input.end);
      this.#take(piece.length);
    }
  }

  /** `read` puts the next bytes at the front of its array, and returns their count, as this does. */
  readFrom(read: (into: Uint8Array) => number): number {
    this.#makeRoom();
    const { end } = this.#input;
    const count = read(this.#heap.memory.u8.subarray(end, end + PIECE_BYTES));
    this.#take(count);
    return count;
  }

  end(): void {
    const { length } = this.#unread;
    if (!this.isCapture) throw new CaptureError(length > 0 ? "too short to be a capture" : "empty, so not a capture");
    if (length > 0) throw new DamagedCapture(`the capture is cut off ${length} bytes into a record`);
  }

  get #unread(): Span {
    return new Span(this.#heap.memory.u8, this.#input.at, this.#input.end);
  }

  #makeRoom(): void {
    if (this.#refusal) throw this.#refusal;
    const input = this.#input;
    const kept = input.end - input.at;
    if (input.at > this.#buffer) this.#heap.memory.u8.copyWithin(this.#buffer, input.at, input.end);
    if (kept > USUAL_RECORD_BYTES) this.#buffer = this.#heap.reallocate(this.#buffer, kept, input.size + PIECE_BYTES);
    input.at = this.#buffer;
    input.end = this.#buffer + kept;
  }

  #take(count: number): void {
    this.#input.end += count;
    try {
      this.#read();
    } catch (error) {
      this.#refusal = error;
      throw error;
    }
  }

  #read(): void {
    const input = this.#input;
    this.#hasHeader ||= this.#readHeader();
    while (this.#hasHeader) {
      const found = this.#readOn(input.$at);
      if (found === Found.TooFewBytes) return;
      if (found === Found.InterfaceBlock) this.#addInterface();
      else if (found !== Found.Frame) throw new DamagedCapture(this.#describe(found));
    }
  }

  /** Returns false if too little of it is there. */
  #readHeader(): boolean {
    const [input, head] = [this.#input, this.#unread];
    if (head.length < MAGIC_BYTES) return false;
    if (!readMagic(head, input)) throw new CaptureError(describeWrongKind(head.view().subarray(0, BYTES_TO_DESCRIBE)));
    if (input.format === FileFormat.Pcapng) return true;
    if (head.length < PCAP_HEADER_BYTES) return false;
    this.frame.linkType = linkTypeOfPcap(head, input.littleEndian);
    input.at += PCAP_HEADER_BYTES;
    return true;
  }

  #addInterface(): void {
    const input = this.#input;
    const { memory } = this.#heap;
    const used = input.interfaceCount * InterfaceView.BYTES;
    input.interfaces = this.#heap.reallocate(input.interfaces, used, used + InterfaceView.BYTES);
    const block = new Span(memory.u8, input.at - input.size, input.at);
    readInterface(block, input.littleEndian, new InterfaceView(memory, input.interfaces + used));
    if (input.interfaceCount === MAX_INTERFACES) throw new DamagedCapture("a section has too many interfaces");
    input.interfaceCount++;
  }

  #describe(damage: Found): string {
    const { claimed, recordLimit } = this.#input;
    if (damage === Found.OversizedRecord) return `a record claims ${claimed} bytes, over the limit of ${recordLimit}`;
    if (damage === Found.UndersizedBlock) return `a block claims only ${claimed} bytes`;
    if (damage === Found.NoByteOrderMark) return "a section has no byte-order mark";
    if (damage === Found.PacketBeyondBlock) return "a packet is longer than its block";
    return `a packet names interface ${claimed}, which is not described`;
  }
}
