/** The start line and headers of a request or a response. A head owns its bytes, since later sections refer to it. */
import { beforeLineBreak, isBlank, isWhitespace, startsWith, startsWithWord } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";
import { Fields } from "./fields.js";
import { splitLooseRequestLine, splitRequestLine, VERSION_LENGTH } from "./request-line.js";
import { Snort2Head } from "./snort2.js";
import { SuricataHead } from "./suricata.js";
import { Uri } from "./uri.js";

export class Head {
  readonly line: Span;
  readonly fields: Fields;
  version: Span | undefined = undefined;
  method: Span | undefined = undefined;
  target: Span | undefined = undefined;
  statusCode: Span | undefined = undefined;
  reason: Span | undefined = undefined;
  trailer: Fields | undefined = undefined;
  private parsedUri: Uri | undefined = undefined;
  private normalised: SuricataHead | undefined = undefined;
  private forSnort2: Snort2Head | undefined = undefined;

  constructor(
    readonly bytes: Uint8Array,
    lineLength: number,
    isRequest: boolean,
    isLenient = false,
  ) {
    this.line = new Span(bytes, 0, beforeLineBreak(bytes, 0, lineLength));
    this.fields = new Fields(bytes, lineLength, bytes.length, isRequest ? "cookie" : "set-cookie");
    if (isRequest) {
      const { method, target, version } = (isLenient ? splitLooseRequestLine : splitRequestLine)(this.line);
      this.method = method;
      this.target = target;
      this.version = version;
    } else if (lineLength > 0) this.splitStatusLine();
  }

  get uri(): Uri | undefined {
    if (this.target) this.parsedUri ??= new Uri(this.target, this.hasMethod("CONNECT"));
    return this.parsedUri;
  }

  get suricata(): SuricataHead {
    if (!this.normalised || this.normalised.trailer !== this.trailer) this.normalised = new SuricataHead(this);
    return this.normalised;
  }

  get snort2(): Snort2Head {
    this.forSnort2 ??= new Snort2Head(this);
    return this.forSnort2;
  }

  get announcesBody(): boolean {
    const length = this.fields.text("content-length");
    if (this.fields.value("transfer-encoding") || length !== "") return !/^0+$/.test(length);
    return !this.method && !/^(?:1..|[23]04)$/.test(String(this.statusCode));
  }

  hasMethod(name: string): boolean {
    return this.method?.length === name.length && startsWith(this.bytes, 0, name.length, name);
  }

  private splitStatusLine(): void {
    const { bytes, line } = this;
    let at = 0;
    const word = (): Span => {
      while (at < line.end && isBlank(bytes[at])) at++;
      const start = at;
      while (at < line.end && !isWhitespace(bytes[at])) at++;
      return new Span(bytes, start, at);
    };
    this.version = word();
    this.statusCode = word();
    if (at + 1 < line.end) this.reason = new Span(bytes, at + 1, line.end);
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
