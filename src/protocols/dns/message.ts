/** A DNS message. Its records are read when they are first asked about, and a name when it is asked for. */
import { u16be, u32 } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";
import { type MessageBase, Transaction } from "../message.js";
import { MessageKind } from "../records.generated.js";

export const HEADER = 12;
const POINTER = 0xc0;
/** Four times what the protocol allows, since some resolvers take more. */
const MAX_NAME = 1024;
const MAX_POINTERS = 255;
const DOT = 0x2e;

/** For the types of record whose data holds a name, where in the data it starts: NS, CNAME, SOA, PTR, MX and SRV. */
const NAME_OFFSETS: Readonly<Record<number, number>> = { 2: 0, 5: 0, 6: 0, 12: 0, 15: 2, 33: 6 };
const SOA = 6;
const SRV = 33;

const scratch = new Uint8Array(MAX_NAME);

/** The labels with dots between them, as far as they can be followed. */
function readName({ bytes, start, end }: Span, from: number): Span {
  let length = 0;
  for (let at = from, pointers = 0; at < end && bytes[at] !== 0 && pointers <= MAX_POINTERS; ) {
    if (bytes[at] >= POINTER) {
      at = at + 1 < end ? start + (u16be(bytes, at) & 0x3fff) : end;
      pointers++;
      continue;
    }
    const next = at + 1 + bytes[at];
    if (next > end || length + next - at > MAX_NAME) break;
    if (length > 0) scratch[length++] = DOT;
    while (++at < next) scratch[length++] = bytes[at];
  }
  return new Span(scratch.slice(0, length));
}

function endOfName({ bytes, end }: Span, from: number): number {
  let at = from;
  while (at < end && bytes[at] !== 0 && bytes[at] < POINTER) at += 1 + bytes[at];
  return at + (bytes[at] >= POINTER ? 2 : 1);
}

export class DnsRecord {
  ttl = 0;
  /** Undefined for a query. */
  data: Span | undefined = undefined;
  #decoded: Span | undefined = undefined;
  readonly #message: Span;
  readonly #at: number;

  constructor(
    message: Span,
    at: number,
    readonly type: number,
  ) {
    this.#message = message;
    this.#at = at;
  }

  /** With dots between its labels. */
  get name(): Span {
    this.#decoded ??= readName(this.#message, this.#at);
    return this.#decoded;
  }

  /** The one of its `names` that rules see. */
  get target(): Span | undefined {
    return this.type === SRV ? undefined : this.names[0];
  }

  /** Those in its data, if its type has any. */
  get names(): Span[] {
    const { data, type } = this;
    const message = this.#message;
    if (!data || !(NAME_OFFSETS[type] < data.length)) return [];
    const first = data.start + NAME_OFFSETS[type];
    return (type === SOA ? [first, endOfName(message, first)] : [first]).map((at) => readName(message, at));
  }
}

export type DnsSections = Readonly<Record<"queries" | "answers" | "authorities" | "additionals", DnsRecord[]>>;

/** Whether the message holds all the records that it announces. */
export function isWhole(message: Span): boolean {
  const { bytes, start, end } = message;
  let at = start + HEADER;
  for (let left = u16be(bytes, start + 4); left > 0 && at <= end; left--) at = endOfName(message, at) + 4;
  let left = u16be(bytes, start + 6) + u16be(bytes, start + 8) + u16be(bytes, start + 10);
  for (; left > 0 && at <= end; left--) {
    const fields = endOfName(message, at);
    at = fields + 10 + u16be(bytes, fields + 8);
  }
  return at <= end;
}

function readSections(message: Span): DnsSections {
  const { bytes, start, end } = message;
  let at = start + HEADER;
  const section = (index: number): DnsRecord[] => {
    const entries: DnsRecord[] = [];
    for (let left = u16be(bytes, start + 4 + 2 * index); left > 0 && at <= end; left--) {
      const fields = endOfName(message, at);
      const entry = new DnsRecord(message, at, u16be(bytes, fields));
      at = fields + (index === 0 ? 4 : 10 + u16be(bytes, fields + 8));
      if (at > end) break;
      if (index > 0) [entry.ttl, entry.data] = [u32(bytes, fields + 4, false), new Span(bytes, fields + 10, at)];
      entries.push(entry);
    }
    return entries;
  };
  return {
    queries: section(0),
    answers: section(1),
    authorities: section(2),
    additionals: section(3),
  };
}

export class DnsMessage implements MessageBase {
  readonly protocol = "dns";
  readonly kind = MessageKind.Fields;
  readonly transaction = new Transaction();
  readonly id: number;
  readonly flags: number;
  readonly #text: Span;
  #sections: DnsSections | undefined = undefined;

  /** `text` has at least a header. */
  constructor(text: Span) {
    this.#text = text;
    this.id = u16be(text.bytes, text.start);
    this.flags = u16be(text.bytes, text.start + 2);
  }

  get sections(): DnsSections {
    this.#sections ??= readSections(this.#text);
    return this.#sections;
  }
}

declare module "../message.js" {
  interface Messages {
    dns: DnsMessage;
  }
}
