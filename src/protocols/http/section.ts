/** One section of an HTTP message: its head (start line and headers), a piece of its body, or its trailer. */
import type { Stream } from "../../capture/parsing.js";
import { concat, Span } from "../../capture/span.js";
import { boundaryOf, fileNameOf } from "../common/mime.js";
import type { MessageBase, Transaction } from "../message.js";
import { MessageKind } from "../records.generated.js";
import type { Head } from "./head.js";
import { decodeEscapes } from "./normalise.js";

/** Later sections still offer the head's buffers, and a response offers its request's. */
export class Section implements MessageBase {
  readonly protocol = "http";
  /** A piece of the body, free of chunking and decompressed; and the same narrowed to a byte a character. */
  rawBody: Span | undefined = undefined;
  body: Span | undefined = undefined;
  /** No piece of the body came before this one. */
  followsHead = true;
  /** The name of a file in a form upload. */
  uploadName: string | undefined = undefined;
  #clientBody: Span | undefined = undefined;
  #withHead: Span | undefined = undefined;

  /** For a request, `head` is `request`. */
  constructor(
    readonly kind: MessageKind,
    readonly head: Head,
    readonly request: Head | undefined,
  ) {}

  get transaction(): Transaction {
    return (this.request ?? this.head).transaction;
  }

  get revision(): Head {
    return this.head;
  }

  get isRequest(): boolean {
    return this.head === this.request;
  }

  get awaitsBody(): boolean {
    return this.kind !== MessageKind.Body && this.head.announcesBody;
  }

  /** A body that is no form goes by the name that its head gives it, or else by the path that was asked for. */
  get fileName(): string | undefined {
    const { head, request, isRequest, uploadName } = this;
    if (uploadName !== undefined) return uploadName;
    if (isRequest && boundaryOf(head.fields.text("content-type"))) return undefined;
    const given = isRequest ? undefined : fileNameOf(String(head.fields.value("content-disposition")));
    return given ?? request?.suricataUri?.toString().split("?", 1)[0];
  }

  /** A request's `body`, with escapes decoded. */
  get clientBody(): Span | undefined {
    if (this.body && this.isRequest) this.#clientBody ??= decodeEscapes(this.body);
    return this.#clientBody;
  }

  /** Snort 2's payload: a piece of the body, the first of them after its head. */
  get withHead(): Span | undefined {
    this.#withHead ??= this.followsHead ? concat([new Span(this.head.bytes), this.rawBody ?? ""]) : this.rawBody;
    return this.#withHead;
  }
}

declare module "../message.js" {
  interface Messages {
    http: Section;
  }
}

/** Snort shows heads and trailers to rules through their own buffers alone. */
export function sendWithoutPayload(stream: Stream, length: number, section: Section): void {
  const pdu = stream.draft(length);
  pdu.payload.end = pdu.payload.start;
  pdu.message = section;
  stream.send();
}
