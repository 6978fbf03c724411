/** The buffers of Snort's http_inspect. One that would be empty is absent. */
import { Span } from "../../capture/span.js";
import { type BufferField, type BufferOptions, type Buffers, unlessEmpty } from "../define.js";
import type { Head } from "./head.js";
import type { HeaderBlock } from "./header-block.js";
import type { Section } from "./section.js";
import { URI_PARTS, type UriPart } from "./uri.js";

type Find<From> = (from: From, options: BufferOptions) => Span | undefined;

const ofSection = (find: Find<Section>, parts: readonly string[] = []): BufferField<Section> => ({
  engine: "snort",
  parts,
  read: (section, _, options) => unlessEmpty(find(section, options)),
});

const ofRequest = (find: Find<Head>, parts?: readonly string[]): BufferField<Section> =>
  ofSection(({ request }, options) => request && find(request, options), parts);

/** Of the section's own head, or with Snort's `request` modifier of its request's. */
const ofHead = (find: Find<Head>, parts?: readonly string[]): BufferField<Section> =>
  ofSection((section, options) => {
    const head = options.request ? section.request : section.head;
    return head && find(head, options);
  }, parts);

const FIELD = ["field"];

const normalised = (block: HeaderBlock | undefined, part: string | undefined): Span | undefined =>
  part ? block?.value(part) : block?.normalised;

const raw = (block: HeaderBlock | undefined, part: string | undefined): Span | undefined =>
  part ? block?.rawValue(part) : block?.raw;

function lastAddress(list: Span | undefined): Span | undefined {
  if (!list) return undefined;
  let start = list.end;
  while (start > list.start && list.bytes[start - 1] !== 0x2c && list.bytes[start - 1] !== 0x20) start--;
  return new Span(list.bytes, start, list.end);
}

export const SNORT_BUFFERS = {
  http_method: ofRequest(({ method }) => method),
  http_uri: ofRequest((head, { part, snort2 }) => {
    if (snort2) return head.snort2.uri;
    return part ? head.uri?.parts[part as UriPart] : head.uri?.normalised;
  }, URI_PARTS),
  http_raw_uri: ofRequest((head, { part }) => (part ? head.uri?.rawParts[part as UriPart] : head.target), URI_PARTS),
  http_raw_request: ofRequest(({ line }) => line),
  http_version: ofHead(({ version }) => version),
  http_stat_code: ofSection(({ head }) => head.statusCode),
  http_stat_msg: ofSection(({ head }) => head.reason),
  http_raw_status: ofSection(({ head, isRequest }) => (isRequest ? undefined : head.line)),
  http_header: ofHead((head, { part, snort2 }) => (snort2 ? head.snort2.header : normalised(head.fields, part)), FIELD),
  http_raw_header: ofHead((head, { part, snort2 }) => (snort2 ? head.snort2.rawHeader : raw(head.fields, part)), FIELD),
  http_cookie: ofHead(({ fields }, { snort2 }) => (snort2 ? fields.cookie : fields.decodedCookie)),
  http_raw_cookie: ofHead(({ fields }) => fields.cookie),
  http_true_ip: ofRequest(({ fields }) =>
    lastAddress(fields.value("x-forwarded-for") ?? fields.value("true-client-ip")),
  ),
  http_client_body: ofSection((section, { snort2 }) =>
    snort2 && section.isRequest ? section.rawBody : section.clientBody,
  ),
  http_raw_body: ofSection(({ rawBody }) => rawBody),
  http_trailer: ofHead(({ trailer }, { part }) => normalised(trailer, part), FIELD),
  http_raw_trailer: ofHead(({ trailer }, { part }) => raw(trailer, part), FIELD),
} satisfies Buffers<Section>;
