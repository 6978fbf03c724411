/** DNS, over UDP and TCP. A message is read when it is first asked about, and a name when it is asked for. */
import { u16be, u32 } from "../capture/bytes.js";
import { Span } from "../capture/span.js";
import { FramedParser } from "./framed.js";
import type { DnsMessage, DnsRecord, DnsSections } from "./messages.js";
import type { ParserPair, Resources, Stream } from "./parser.js";

const HEADER = 12;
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

class Entry implements DnsRecord {
  ttl = 0;
  data: Span | undefined = undefined;
  private decoded: Span | undefined = undefined;

  constructor(
    private readonly message: Span,
    private readonly at: number,
    readonly type: number,
  ) {}

  get name(): Span {
    this.decoded ??= readName(this.message, this.at);
    return this.decoded;
  }

  get target(): Span | undefined {
    return this.type === SRV ? undefined : this.names[0];
  }

  get names(): Span[] {
    const { message, data, type } = this;
    if (!data || !(NAME_OFFSETS[type] < data.length)) return [];
    const first = data.start + NAME_OFFSETS[type];
    return (type === SOA ? [first, endOfName(message, first)] : [first]).map((at) => readName(message, at));
  }
}

function readSections(message: Span): DnsSections {
  const { bytes, start, end } = message;
  let at = start + HEADER;
  const section = (index: number): Entry[] => {
    const entries: Entry[] = [];
    for (let left = u16be(bytes, start + 4 + 2 * index); left > 0 && at <= end; left--) {
      const fields = endOfName(message, at);
      const entry = new Entry(message, at, u16be(bytes, fields));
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
    isWhole: at <= end,
  };
}

class Message implements DnsMessage {
  readonly protocol = "dns";
  readonly id: number;
  readonly flags: number;
  private read: DnsSections | undefined = undefined;

  constructor(private readonly text: Span) {
    this.id = u16be(text.bytes, text.start);
    this.flags = u16be(text.bytes, text.start + 2);
  }

  get sections(): DnsSections {
    this.read ??= readSections(this.text);
    return this.read;
  }
}

export const readDns = (payload: Span): DnsMessage | undefined =>
  payload.length >= HEADER ? new Message(payload) : undefined;

class DnsParser extends FramedParser {
  constructor(private readonly resources: Resources) {
    super();
  }

  protected sizeOf({ bytes, start, length }: Span): number {
    return length < 2 ? 0 : 2 + u16be(bytes, start);
  }

  protected override deliver(stream: Stream, size: number): void {
    const { bytes, start } = stream.data;
    stream.deliver(size, this.resources.forSuricata ? readDns(new Span(bytes, start + 2, start + size)) : undefined);
  }
}

export function dnsParsers(resources: Resources): ParserPair {
  return { toServer: new DnsParser(resources), toClient: new DnsParser(resources) };
}
