/** DNS in a datagram, or over TCP after two bytes of length. */
import { u16be } from "../../capture/bytes.js";
import { Loss } from "../../capture/losses.js";
import type { ParserPair, Stream } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { FramedParser } from "../common/framed.js";
import type { ParserContext } from "../policy.js";
import { DnsMessage, HEADER, isWhole } from "./message.js";

export function readDns(text: Span, { policy, losses }: ParserContext): DnsMessage | undefined {
  if (text.length < HEADER) return undefined;
  if (policy.readsFields && !isWhole(text)) losses.add(Loss.damagedDns);
  return new DnsMessage(text);
}

class DnsParser extends FramedParser {
  readonly #context: ParserContext;

  constructor(context: ParserContext) {
    super();
    this.#context = context;
  }

  protected sizeOf({ bytes, start, length }: Span): number {
    return length < 2 ? 0 : 2 + u16be(bytes, start);
  }

  protected override deliver(stream: Stream, size: number): void {
    const { bytes, start } = stream.data;
    const context = this.#context;
    stream.deliver(
      size,
      context.policy.readsFields ? readDns(new Span(bytes, start + 2, start + size), context) : undefined,
    );
  }
}

export function dnsParsers(context: ParserContext): ParserPair {
  return { toServer: new DnsParser(context), toClient: new DnsParser(context) };
}
