/** What rules read of a SIP message. */
import type { Span } from "../../capture/span.js";
import { type Buffers, type Numbers, unlessEmpty } from "../define.js";
import type { MessageBase } from "../message.js";

export interface SipMessage extends MessageBase {
  readonly protocol: "sip";
  /** In upper case; for a response, that of its CSeq header. */
  readonly method: string;
  /** 0 for a request. */
  readonly statusCode: number;
  readonly header: Span;
  readonly body: Span;
}

declare module "../message.js" {
  interface Messages {
    sip: SipMessage;
  }
}

export const buffers = {
  sip_header: { engine: "snort", read: ({ header }) => unlessEmpty(header) },
  sip_body: { engine: "snort", read: ({ body }) => unlessEmpty(body) },
} satisfies Buffers<SipMessage>;

export const numbers = {
  /** For a request, 1 if its method is in this list, which has spaces between its items, and 0 otherwise. */
  "sip.method_among": {
    read: ({ statusCode, method }, _, list) =>
      statusCode === 0 ? Number(list.split(" ").includes(method)) : undefined,
  },
  "sip.status": { read: ({ statusCode }) => statusCode },
} satisfies Numbers<SipMessage>;
