/** A DNS message. Its records are read when they are first asked about, and a name when it is asked for. */
import { u16be, u32 } from "../../capture/bytes.js";
import { latin1, Span } from "../../capture/span.js";
import { type MessageBase, Transaction } from "../message.js";
import { MessageKind } from "../records.generated.js";

export const HEADER = 12;
/** The bytes after a name, and before a record's data. */
const QUERY_FIELDS = 4;
const RECORD_FIELDS = 10;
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
function readName({ bytes, start, end }: Span, from: number): string {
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
  return latin1(scratch, 0, length);
}

function endOfName({ bytes, end }: Span, from: number): number {
  let at = from;
  while (at < end && bytes[at] !== 0 && bytes[at] < POINTER) at += 1 + bytes[at];
  return at + (at < end && bytes[at] >= POINTER ? 2 : 1);
}

/** Of one that is no query, whose name ends at `fields`. It lies past the message's end if the record is cut short. */
const endOfRecord = ({ bytes, end }: Span, fields: number): number =>
  fields + RECORD_FIELDS + (fields + RECORD_FIELDS <= end ? u16be(bytes, fields + 8) : 0);

export class DnsRecord {
  ttl = 0;
  /** Undefined for a query. */
  data: Span | undefined = undefined;
  #decoded: string | undefined = undefined;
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

  /** With dots between its labels, and a character for each byte. */
  get name(): string {
    this.#decoded ??= readName(this.#message, this.#at);
    return this.#decoded;
  }

  /** The one of its `names` that rules see. */
  get target(): string | undefined {
    return this.type === SRV ? undefined : this.names[0];
  }

  /** Those in its data, if its type has any. */
  get names(): string[] {
    const { data, type } = this;
    const message = this.#message;
    if (!data || !(NAME_OFFSETS[type] < data.length)) return [];
    const first = data.start + NAME_OFFSETS[type];
    return (type === SOA ? [first, endOfName(message, first)] : [first]).map((at) => readName(message, at));
  }
}

/** In the order in which a message has them. */
export const Section = { queries: 0, answers: 1, authorities: 2, additionals: 3 } as const;

/** Whether the message holds all the records that it announces. */
export function isWhole(message: Span): boolean {
  const { bytes, start, end } = message;
  let at = start + HEADER;
  for (let left = u16be(bytes, start + 4); left > 0 && at <= end; left--) at = endOfName(message, at) + QUERY_FIELDS;
  let left = u16be(bytes, start + 6) + u16be(bytes, start + 8) + u16be(bytes, start + 10);
  for (; left > 0 && at <= end; left--) {
    at = endOfRecord(message, endOfName(message, at));
  }
  return at <= end;
}

export class DnsMessage implements MessageBase {
  readonly protocol = "dns";
  readonly kind = MessageKind.Fields;
  readonly transaction = new Transaction();
  readonly id: number;
  readonly flags: number;
  readonly #text: Span;
  /** Those that have been read, and where the next starts. */
  readonly #sections: DnsRecord[][] = [];
  #at: number;

  /** `text` has at least a header. */
  constructor(text: Span) {
    this.#text = text;
    this.#at = text.start + HEADER;
    this.id = u16be(text.bytes, text.start);
    this.flags = u16be(text.bytes, text.start + 2);
  }

  /** Those of a `Section`, as far as they are whole. */
  records(section: number): readonly DnsRecord[] {
    while (this.#sections.length <= section) this.#sections.push(this.#readSection(this.#sections.length));
    return this.#sections[section];
  }

  #readSection(section: number): DnsRecord[] {
    const text = this.#text;
    const { bytes, start, end } = text;
    const records: DnsRecord[] = [];
    for (let left = u16be(bytes, start + 4 + 2 * section); left > 0 && this.#at <= end; left--) {
      const name = this.#at;
      const fields = endOfName(text, name);
      this.#at = section === Section.queries ? fields + QUERY_FIELDS : endOfRecord(text, fields);
      if (this.#at > end) break;
      const record = new DnsRecord(text, name, u16be(bytes, fields));
      records.push(record);
      if (section === Section.queries) continue;
      record.ttl = u32(bytes, fields + 4, false);
      record.data = new Span(bytes, fields + RECORD_FIELDS, this.#at);
    }
    return records;
  }
}

declare module "../message.js" {
  interface Messages {
    dns: DnsMessage;
  }
}
