/** The buffers that rules see of one section of an HTTP message. */

import { concat, Span } from "../../capture/span.js";
import type { HttpBuffer, HttpSection, Snort2Buffer, UriPart } from "../messages.js";
import type { Stream } from "../parser.js";
import type { Head } from "./head.js";
import { decodeEscapes } from "./normalise.js";

const present = (span: Span | undefined): Span | undefined => (span && span.length > 0 ? span : undefined);

export class Section implements HttpSection {
  readonly protocol = "http";
  private clientBody: Span | undefined = undefined;
  private withHead: Span | undefined = undefined;

  /** For a request, `head` is `request`. */
  constructor(
    readonly section: HttpSection["section"],
    readonly head: Head,
    readonly request: Head | undefined,
    private readonly rawBody?: Span,
    private readonly body?: Span,
    private readonly followsHead = true,
  ) {}

  buffer(name: HttpBuffer, ofRequest = false): Span | undefined {
    return present(this.find(name, ofRequest ? this.request : this.head));
  }

  snort2Buffer(name: Snort2Buffer): Span | undefined {
    const { head, request, rawBody } = this;
    switch (name) {
      case "uri":
        return present(request?.snort2.uri);
      case "header":
        return present(head.snort2.header);
      case "raw_header":
        return present(head.snort2.rawHeader);
      case "cookie":
        return present(head.fields.cookie);
      case "client_body":
        return head === request ? present(rawBody) : undefined;
      case "payload":
        this.withHead ??= this.followsHead ? concat([new Span(head.bytes), rawBody ?? ""]) : rawBody;
        return this.withHead;
    }
  }

  uriPart(part: UriPart, raw: boolean): Span | undefined {
    const uri = this.request?.uri;
    return present(raw ? uri?.rawParts[part] : uri?.parts[part]);
  }

  field(name: Parameters<HttpSection["field"]>[0], field: string, ofRequest = false): Span | undefined {
    const head = ofRequest ? this.request : this.head;
    const fields = name.endsWith("header") ? head?.fields : head?.trailer;
    return present(name.startsWith("raw") ? fields?.rawValue(field) : fields?.value(field));
  }

  private find(name: HttpBuffer, head: Head | undefined): Span | undefined {
    const { request } = this;
    switch (name) {
      case "uri":
        return request?.uri?.normalised;
      case "raw_uri":
        return request?.target;
      case "method":
        return request?.method;
      case "raw_request":
        return request?.line;
      case "header":
        return head?.fields.normalised;
      case "raw_header":
        return head?.fields.raw;
      case "cookie":
        return head?.fields.decodedCookie;
      case "raw_cookie":
        return head?.fields.cookie;
      case "version":
        return head?.version;
      case "stat_code":
        return this.head.statusCode;
      case "stat_msg":
        return this.head.reason;
      case "raw_status":
        return this.head === request ? undefined : this.head.line;
      case "true_ip":
        return (
          request && lastAddress(request.fields.value("x-forwarded-for") ?? request.fields.value("true-client-ip"))
        );
      case "client_body":
        if (this.body && this.head === request) this.clientBody ??= decodeEscapes(this.body);
        return this.clientBody;
      case "raw_body":
        return this.rawBody;
      case "trailer":
        return head?.trailer?.normalised;
      case "raw_trailer":
        return head?.trailer?.raw;
    }
  }
}

/** Snort shows heads and trailers to rules through their own buffers alone. */
export function sendWithoutPayload(stream: Stream, length: number, section: Section): void {
  const pdu = stream.draft(length);
  pdu.payload.end = pdu.payload.start;
  pdu.message = section;
  stream.send();
}

function lastAddress(list: Span | undefined): Span | undefined {
  if (!list) return undefined;
  let start = list.end;
  while (start > list.start && list.bytes[start - 1] !== 0x2c && list.bytes[start - 1] !== 0x20) start--;
  return new Span(list.bytes, start, list.end);
}
