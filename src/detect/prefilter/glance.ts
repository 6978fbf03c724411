// The cheapest look at a payload that can turn a rule down: its length, and one byte at a fixed place.
import type { Packet, Pdu, Span } from "../../capture/index.js";
import type { BufferChoice, Content, Rule } from "../../rules/rule.js";
import { type BufferReader, bufferReader, isPacketPayload } from "../buffers/buffers.js";
import { candidatesOf, SURPRISE } from "../image/fast-pattern.js";

const PLAIN_BUFFERS = ["pkt_data", "payload", "raw_data", "file_data"];

export class Glance {
  readonly #read: BufferReader;
  readonly #isPacketPayload: boolean;
  readonly #leastLength: number;
  /** The byte at `#offset` must equal `#byte` in the bits of `#mask`. */
  readonly #offset: number = 0;
  readonly #byte: number = 0;
  readonly #mask: number = 0;

  constructor(buffer: BufferChoice, content: Content) {
    const { bytes, caseless } = content;
    const start = startOf(content);
    this.#read = bufferReader(buffer);
    this.#isPacketPayload = isPacketPayload(buffer);
    this.#leastLength = start + bytes.length;
    if (!isFixed(content)) return;
    const rarest = bytes.reduce((best, byte, at) => (SURPRISE[byte] > SURPRISE[bytes[best]] ? at : best), 0);
    this.#offset = start + rarest;
    this.#byte = bytes[rarest];
    this.#mask = caseless ? 0xdf : 0xff;
  }

  get testsByte(): boolean {
    return this.#mask !== 0;
  }

  /** Places may also count from the end of the `repeated` bytes. */
  allows(traffic: Packet | Pdu, repeated: number): boolean {
    const span = this.#isPacketPayload && traffic.kind === "packet" ? traffic.payload : this.#read(traffic);
    return span !== undefined && (this.#allowsFrom(span, 0) || (repeated > 0 && this.#allowsFrom(span, repeated)));
  }

  #allowsFrom({ bytes, start, length }: Span, skip: number): boolean {
    return length - skip >= this.#leastLength && ((bytes[start + skip + this.#offset] ^ this.#byte) & this.#mask) === 0;
  }
}

const startOf = ({ relative, offset }: Content): number =>
  !relative && typeof offset === "number" && offset > 0 ? offset : 0;

const isFixed = (content: Content): boolean =>
  !content.relative && content.offset === startOf(content) && content.depth === content.bytes.length;

const isPlain = ({ buffer }: { buffer: BufferChoice }): boolean =>
  PLAIN_BUFFERS.includes(buffer.name) && !buffer.transforms?.length;

export const needsPayload = (rule: Rule): boolean => candidatesOf(rule).some(isPlain);

export function glanceFor(rule: Rule): Glance | undefined {
  const plain = candidatesOf(rule).filter(isPlain);
  const best = plain.find(({ content }) => isFixed(content)) ?? plain.at(0);
  return best && new Glance(best.buffer, best.content);
}
