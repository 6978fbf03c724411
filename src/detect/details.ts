// What an alert says of the message that raised it, under the names that Suricata's EVE format gives these facts.
import {
  Address,
  type DnsMessage,
  type DnsRecord,
  type HttpSection,
  type Message,
  type Span,
  type SshSide,
  type TlsRecords,
} from "../capture/index.js";
import { RECORD_TYPES, RESPONSE_CODES } from "../rules/suricata/numbers.js";
import { getOrMake } from "./memo.js";

/** At most one of these is set. A fact that the traffic lacks is undefined. */
export type Details = Partial<Record<"http" | "dns" | "tls" | "ssh", Record<string, unknown>>>;

/** One long message can raise hundreds of alerts, which must not each hold a copy of it. */
const described = new WeakMap<object, Details>();

export function detailsOf(message: Message | undefined): Details | undefined {
  switch (message?.protocol) {
    case "http":
      return getOrMake(described, message.head, () => ({ http: describeHttp(message) }));
    case "dns":
      return getOrMake(described, message, () => ({ dns: describeDns(message) }));
    case "ssl":
      return message.client && { tls: describeTls(message) };
    case "ssh":
      return { ssh: { client: describeSsh(message.client), server: describeSsh(message.server) } };
    default:
      return undefined;
  }
}

/** Bytes that are not UTF-8 become U+FFFD. */
function text(found: Span | string | undefined): string | undefined {
  return (typeof found === "string" ? Buffer.from(found, "latin1") : found?.asBuffer())?.toString();
}

const number = (digits: string | undefined): number | undefined =>
  /^\d{1,15}$/.test(digits ?? "") ? Number(digits) : undefined;

function describeHttp({ head, request }: HttpSection): Details["http"] {
  const [asked, answer] = [request?.suricata, head === request ? undefined : head.suricata];
  return {
    hostname: text(asked?.host),
    http_port: number(/:(\d+)$/.exec(text(asked?.rawHost) ?? "")?.[1]),
    url: text(request?.target),
    http_user_agent: text(asked?.value("user-agent")),
    xff: text(asked?.value("x-forwarded-for")),
    http_content_type: text(answer?.value("content-type"))?.split(";")[0],
    http_refer: text(asked?.value("referer")),
    http_method: text(request?.method),
    protocol: text((request ?? head).version),
    status: number(text(head.statusCode)),
    redirect: text(answer?.value("location")),
    length: number(text(answer?.value("content-length"))) ?? 0,
  };
}

const nameIn = (names: Readonly<Record<string, number>>, value: number): string =>
  Object.keys(names)
    .find((name) => names[name] === value)
    ?.toUpperCase() ?? String(value);

const DNS_FLAGS = { qr: 0x8000, aa: 0x400, tc: 0x200, rd: 0x100, ra: 0x80, z: 0x40 };
/** Of each section. A message can hold thousands, and raise many alerts. */
const RECORDS_SHOWN = 100;

function describeDns({ id, flags, sections }: DnsMessage): Details["dns"] {
  const records = (list: readonly DnsRecord[]): object[] | undefined =>
    list.length > 0 ? list.slice(0, RECORDS_SHOWN).map(describeRecord) : undefined;
  return {
    version: 3,
    type: flags & DNS_FLAGS.qr ? "response" : "request",
    id,
    flags: flags.toString(16),
    ...Object.fromEntries(Object.entries(DNS_FLAGS).flatMap(([name, bit]) => (flags & bit ? [[name, true]] : []))),
    opcode: (flags >> 11) & 15,
    rcode: nameIn(RESPONSE_CODES, flags & 15),
    queries: records(sections.queries),
    answers: records(sections.answers),
    authorities: records(sections.authorities),
  };
}

function describeRecord(record: DnsRecord): object {
  const { name, type, data, ttl } = record;
  const question = { rrname: text(name), rrtype: nameIn(RECORD_TYPES, type) };
  return data ? { ...question, ttl, rdata: describeData(record, data) } : question;
}

function describeData({ type, target }: DnsRecord, data: Span): string | undefined {
  const word = (index: number): number => Buffer.from(data.view()).readInt32BE(4 * index);
  if (type === RECORD_TYPES.a && data.length === 4) return data.view().join(".");
  if (type === RECORD_TYPES.aaaa && data.length === 16)
    return `${new Address().setV6(word(0), word(1), word(2), word(3))}`;
  return type === RECORD_TYPES.txt ? text(data.toString().slice(1, 1 + data.bytes[data.start])) : text(target);
}

const TLS_VERSIONS: Readonly<Record<number, string>> = {
  512: "SSLv2",
  768: "SSLv3",
  769: "TLSv1",
  770: "TLS 1.1",
  771: "TLS 1.2",
  772: "TLS 1.3",
};

const date = (seconds = Number.NaN): string | undefined =>
  Number.isNaN(seconds) ? undefined : new Date(seconds * 1000).toISOString().slice(0, 19);

function describeTls({ client, server }: TlsRecords): Details["tls"] {
  const [certificate, version] = [server?.certificate, server?.version];
  const [ja3, ja3s] = [client?.hello, server?.hello].map(
    (hello) => hello && { hash: hello.ja3Hash, string: hello.ja3 },
  );
  return {
    subject: text(certificate?.subject),
    issuerdn: text(certificate?.issuer),
    serial: certificate?.serial,
    fingerprint: certificate?.fingerprint,
    sni: text(client?.hello?.serverName),
    version:
      version === undefined ? "UNDETERMINED" : (TLS_VERSIONS[version] ?? `0x${version.toString(16).padStart(4, "0")}`),
    notbefore: date(certificate?.notBefore),
    notafter: date(certificate?.notAfter),
    ja3,
    ja3s,
    ja4: client?.hello?.ja4,
  };
}

const describeSsh = ({ version, software }: SshSide): object | undefined =>
  version === undefined ? undefined : { proto_version: text(version), software_version: text(software) };
