/** The head of a request or a response, with each engine's view of it. */
import { isBlank, isWhitespace, startsWithWord } from "../../capture/bytes.js";
import type { Span } from "../../capture/span.js";
import { Transaction } from "../message.js";
import type { ParserContext } from "../policy.js";
import { HeadParts } from "./head-parts.js";
import { type NormalFields, NormalHeads } from "./normal-fields.js";
import { VERSION_LENGTH } from "./request-line.js";
import { Snort2Head } from "./snort2.js";
import { normaliseTarget } from "./suricata-uri.js";

/** A head owns its bytes, since later sections refer to it. */
export class Head extends HeadParts {
  readonly #context: ParserContext;
  #transaction: Transaction | undefined = undefined;
  #normalFields: NormalFields | undefined = undefined;
  #suricataUri: Span | undefined = undefined;
  #forSnort2: Snort2Head | undefined = undefined;

  constructor(bytes: Uint8Array, lineLength: number, isRequest: boolean, isLenient: boolean, context: ParserContext) {
    super(bytes, lineLength, isRequest, isLenient);
    this.#context = context;
  }

  /** The one that it starts, as a request does, and a response to none that was seen. */
  get transaction(): Transaction {
    this.#transaction ??= new Transaction();
    return this.#transaction;
  }

  /** Suricata's view of its fields. The spans that it gives hold until the next packet or PDU. */
  get normalFields(): NormalFields {
    this.#normalFields ??= this.#context.shared(NormalHeads)[this.method ? "request" : "response"];
    return this.#normalFields.of(this);
  }

  get suricataUri(): Span | undefined {
    const { target } = this;
    if (target) this.#suricataUri ??= this.hasMethod("CONNECT") ? target : normaliseTarget(target);
    return this.#suricataUri;
  }

  get snort2(): Snort2Head {
    this.#forSnort2 ??= new Snort2Head(this);
    return this.#forSnort2;
  }
}

/** Where a status line's three-digit code starts, or -1 if it is no status line. */
export function statusCodeOffset({ bytes, start, end }: Span): number {
  let at = start + VERSION_LENGTH;
  if (at >= end || !isBlank(bytes[at])) return -1;
  while (at < end && isBlank(bytes[at])) at++;
  return at + 3 === end || (at + 3 < end && isWhitespace(bytes[at + 3])) ? at : -1;
}

const IS_TOKEN = Array.from({ length: 256 }, (_, byte) => /[\w!#$%&'*+.^`|~-]/.test(String.fromCharCode(byte)));
const MAX_METHOD = 80;

/** Whether a message could start with these bytes, however few. */
export function canStartMessage({ bytes, start, end }: Span, isRequest: boolean): boolean {
  if (!isRequest) return startsWithWord(bytes, start, end, "http/".slice(0, end - start));
  for (let at = start; at < end && !isBlank(bytes[at]); at++) {
    if (!IS_TOKEN[bytes[at]] || at - start >= MAX_METHOD) return false;
  }
  return true;
}
