/** Suricata's sticky buffers of HTTP. One that is empty is still there. */
import { type BufferField, type Buffers, type Found, unlessEmpty } from "../define.js";
import type { Head } from "./head.js";
import type { Section } from "./section.js";
import { hostOf, rawHostOf } from "./suricata-host.js";

type Field = BufferField<Section>;

const EITHER = { engine: "suricata", services: ["http", "http2"] } as const;
const REQUEST = { ...EITHER, side: "to_server" } as const;
const RESPONSE = { ...EITHER, side: "to_client" } as const;

const ofHead = (where: Field, find: (head: Head) => Found, modifier?: string): Field => ({
  ...where,
  modifier,
  read: ({ head }) => find(head),
});

const header = (where: Field, name: string, modifier?: string): Field =>
  ofHead(where, ({ normalFields }) => normalFields.value(name), modifier);

const eachHeader = (where: Field): Field => ({ ...ofHead(where, ({ normalFields }) => normalFields.each), many: true });

const body = (where: Field, modifier: string): Field => ({
  ...where,
  modifier,
  isBody: true,
  read: ({ rawBody }) => unlessEmpty(rawBody),
});

export const SURICATA_BUFFERS = {
  "http.method": ofHead(REQUEST, ({ method }) => method, "http_method"),
  "http.uri": { ...ofHead(REQUEST, ({ suricataUri }) => suricataUri, "http_uri"), aliases: ["http.uri.normalized"] },
  "http.uri.raw": ofHead(REQUEST, ({ target }) => target, "http_raw_uri"),
  "http.request_line": ofHead(REQUEST, ({ line }) => line),
  "http.host": ofHead(REQUEST, hostOf, "http_host"),
  "http.host.raw": ofHead(REQUEST, rawHostOf, "http_raw_host"),
  "http.user_agent": header(REQUEST, "user-agent", "http_user_agent"),
  "http.referer": header(REQUEST, "referer"),
  "http.accept": header(REQUEST, "accept"),
  "http.accept_enc": header(REQUEST, "accept-encoding"),
  "http.accept_lang": header(REQUEST, "accept-language"),
  "http.request_header": eachHeader(REQUEST),
  "http.request_body": body(REQUEST, "http_client_body"),
  "http.response_line": ofHead(RESPONSE, ({ line }) => line),
  "http.stat_code": ofHead(RESPONSE, ({ statusCode }) => statusCode, "http_stat_code"),
  "http.stat_msg": ofHead(RESPONSE, ({ reason }) => reason, "http_stat_msg"),
  "http.server": header(RESPONSE, "server"),
  "http.location": header(RESPONSE, "location"),
  "http.response_header": eachHeader(RESPONSE),
  "http.response_body": body(RESPONSE, "http_server_body"),
  "http.protocol": ofHead(EITHER, ({ version }) => version),
  "http.start": ofHead(EITHER, ({ normalFields }) => normalFields.text),
  "http.header": ofHead(EITHER, ({ normalFields }) => normalFields.block, "http_header"),
  "http.header.raw": ofHead(EITHER, ({ normalFields }) => normalFields.raw, "http_raw_header"),
  "http.header_names": ofHead(EITHER, ({ normalFields }) => normalFields.names),
  "http.cookie": ofHead(
    EITHER,
    ({ normalFields, method }) => normalFields.value(method ? "cookie" : "set-cookie"),
    "http_cookie",
  ),
  "http.connection": header(EITHER, "connection"),
  "http.content_type": header(EITHER, "content-type"),
  "http.content_len": header(EITHER, "content-length"),
} satisfies Buffers<Section>;
