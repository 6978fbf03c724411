/**
 * Collects an HTTP/1 message as it was sent: head, chunk sizes and compressed body together. This is the payload that
 * Snort 2's rules search, where Snort 3's get each section apart and decoded.
 */
import { ByteQueue } from "../../capture/byte-queue.js";
import { MAX_PDU, OVERLAP, type Stream } from "../../capture/parsing.js";
import type { ParserContext } from "../policy.js";
import { MessageKind } from "../records.generated.js";
import type { Head } from "./head.js";
import { Section } from "./section.js";

export class RawMessage {
  readonly #stream: Stream;
  readonly #held: ByteQueue;
  /** Where in the stream the held bytes end. */
  #streamEnd = 0;
  /** How many of them have been delivered before. */
  #repeated = 0;
  #head: Head;
  #request: Head | undefined;
  #isHeadDelivered = false;

  constructor(stream: Stream, head: Head, request: Head | undefined, { pool }: ParserContext) {
    this.#stream = stream;
    this.#held = new ByteQueue(pool);
    this.#head = head;
    this.#request = request;
  }

  /** For a head that was delivered before it was complete, and has grown. */
  replaceHead(head: Head, request: Head | undefined): void {
    this.#head = head;
    this.#request = request;
    this.#isHeadDelivered = false;
  }

  /** Adds those of the first `length` bytes of the stream's data that it has not had yet. */
  add(length: number): void {
    const { data, position } = this.#stream;
    const known = Math.max(0, this.#streamEnd - position);
    if (known >= length) return;
    this.#held.append(data.bytes, data.start + known, data.start + length);
    this.#streamEnd = position + length;
    if (this.#held.length < MAX_PDU + (this.#isHeadDelivered ? 0 : this.#head.bytes.length)) return;
    this.flush();
    this.#held.drop(this.#held.length - OVERLAP);
    this.#repeated = OVERLAP;
  }

  flush(): void {
    const { bytes, start, end, length } = this.#held;
    if (length === this.#repeated) return;
    const pdu = this.#stream.draft(0);
    pdu.raw.set(bytes, start, end);
    pdu.message = new Section(
      this.#isHeadDelivered ? MessageKind.RawRemainder : MessageKind.RawMessage,
      this.#head,
      this.#request,
    );
    pdu.streamStart = this.#streamEnd - length;
    pdu.streamEnd = this.#streamEnd;
    pdu.repeated = this.#repeated;
    this.#repeated = length;
    this.#isHeadDelivered = true;
    this.#stream.send();
  }

  /** Delivers the rest. Whatever is added later does not join up with it. */
  close(): void {
    this.flush();
    this.#held.clear();
    this.#repeated = 0;
  }
}
