/** The start line and headers of a request or a response, cut into their parts. */
import { beforeLineBreak, isBlank, isWhitespace, startsWith } from "../../capture/bytes.js";
import { Span } from "../../capture/span.js";
import { HeaderBlock } from "./header-block.js";
import { splitLooseRequestLine, splitRequestLine } from "./request-line.js";
import { Uri } from "./uri.js";

export class HeadParts {
  readonly line: Span;
  readonly fields: HeaderBlock;
  version: Span | undefined = undefined;
  method: Span | undefined = undefined;
  target: Span | undefined = undefined;
  statusCode: Span | undefined = undefined;
  reason: Span | undefined = undefined;
  trailer: HeaderBlock | undefined = undefined;
  #parsedUri: Uri | undefined = undefined;

  constructor(
    readonly bytes: Uint8Array,
    lineLength: number,
    isRequest: boolean,
    isLenient: boolean,
  ) {
    this.line = new Span(bytes, 0, beforeLineBreak(bytes, 0, lineLength));
    this.fields = new HeaderBlock(bytes, lineLength, bytes.length, isRequest ? "cookie" : "set-cookie");
    if (isRequest) {
      const { method, target, version } = (isLenient ? splitLooseRequestLine : splitRequestLine)(this.line);
      this.method = method;
      this.target = target;
      this.version = version;
    } else if (lineLength > 0) this.#splitStatusLine();
  }

  get uri(): Uri | undefined {
    if (this.target) this.#parsedUri ??= new Uri(this.target, this.hasMethod("CONNECT"));
    return this.#parsedUri;
  }

  get announcesBody(): boolean {
    const length = this.fields.text("content-length");
    if (this.fields.value("transfer-encoding") || length !== "") return !/^0+$/.test(length);
    return !this.method && !/^(?:1..|[23]04)$/.test(String(this.statusCode));
  }

  hasMethod(name: string): boolean {
    return this.method?.length === name.length && startsWith(this.bytes, 0, name.length, name);
  }

  #splitStatusLine(): void {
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
