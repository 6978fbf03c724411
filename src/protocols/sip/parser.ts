/** SIP, over UDP and TCP: a start line, headers, and a body whose length they give. */
import { endOfHead, indexOf, LF } from "../../capture/bytes.js";
import type { ParserPair, Stream } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { FramedParser } from "../common/framed.js";
import { Transaction } from "../message.js";
import { MessageKind } from "../records.generated.js";
import type { SipMessage } from "./fields.js";

export function readSip({ bytes, start, end }: Span): SipMessage | undefined {
  const headerStart = indexOf(bytes, LF, start, end) + 1;
  if (headerStart === 0) return undefined;
  const line = new Span(bytes, start, headerStart).toString();
  const headEnd = endOfHead(bytes, start, headerStart, end);
  const header = new Span(bytes, headerStart, headEnd < 0 ? end : headEnd);
  const status = /^SIP\/\d\.\d +(\d{3})/.exec(line);
  const method = status ? /^cseq *: *\d+ +(\S+)/im.exec(header.toString()) : /^(\S+) .* SIP\//.exec(line);
  if (!status && !method) return undefined;
  return {
    protocol: "sip",
    kind: MessageKind.Fields,
    transaction: new Transaction(),
    method: method?.[1].toUpperCase() ?? "",
    statusCode: Number(status?.[1] ?? 0),
    header,
    body: new Span(bytes, header.end, end),
  };
}

class SipParser extends FramedParser {
  /** How far the front message has been searched for the end of its head, or its size once that is found. */
  #searched = 0;
  #size = 0;

  protected sizeOf({ bytes, start, end }: Span): number {
    if (this.#size > 0) return this.#size;
    const headEnd = endOfHead(bytes, start, start + this.#searched, end);
    this.#searched = headEnd < 0 ? end - start : 0;
    if (headEnd < 0) return 0;
    const declared = /^(?:content-length|l) *: *(\d{1,4})\b/im.exec(new Span(bytes, start, headEnd).toString());
    this.#size = headEnd - start + Number(declared?.[1] ?? 0);
    return this.#size;
  }

  protected override deliver(stream: Stream, size: number): void {
    this.#size = 0;
    const pdu = stream.draft(size);
    pdu.message = readSip(pdu.payload);
    stream.send();
  }
}

export const sipParsers = (): ParserPair => ({ toServer: new SipParser(), toClient: new SipParser() });
