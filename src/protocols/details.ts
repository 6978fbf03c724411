// What an alert says of the message that raised it, under the names that Suricata's EVE format gives these facts.
import type { Handshake, HttpSection, Message, SshSide, TlsRecords } from "../capture/index.js";
import { getOrMake } from "../detect/memo.js";
import { describeDns } from "./dns-details.js";
import { textOf } from "./eve-text.js";

/** At most one of these is set. A fact that the traffic lacks is undefined. */
export type Details = Partial<Record<"http" | "dns" | "tls" | "ssh", Record<string, unknown>>>;

/** One long message can raise hundreds of alerts, which must not each hold a copy of it. */
const described = new WeakMap<object, Details>();

/** Unless `isWhole`, the long lists of a DNS message are cut short, and marked `truncated`. */
export function detailsOf(message: Message | undefined, isWhole: boolean): Details | undefined {
  switch (message?.protocol) {
    case "http":
      return getOrMake(described, message.head, () => ({ http: describeHttp(message) }));
    case "dns":
      return getOrMake(described, message, () => ({ dns: describeDns(message, isWhole) }));
    case "ssl":
      return message.client && { tls: describeTls(message) };
    case "ssh":
      return { ssh: { client: describeSsh(message.client), server: describeSsh(message.server) } };
    default:
      return undefined;
  }
}

const number = (digits: string | undefined): number | undefined =>
  /^\d{1,15}$/.test(digits ?? "") ? Number(digits) : undefined;

function describeHttp({ head, request }: HttpSection): Details["http"] {
  const [asked, answer] = [request?.suricata, head === request ? undefined : head.suricata];
  return {
    hostname: textOf(asked?.host),
    http_port: number(/:(\d+)$/.exec(textOf(asked?.rawHost) ?? "")?.[1]),
    url: textOf(request?.target),
    http_user_agent: textOf(asked?.value("user-agent")),
    xff: textOf(asked?.value("x-forwarded-for")),
    http_content_type: textOf(answer?.value("content-type"))?.split(";")[0],
    content_range: describeRange(textOf(answer?.value("content-range"))),
    http_refer: textOf(asked?.value("referer")),
    http_method: textOf(request?.method),
    protocol: textOf((request ?? head).version),
    status: number(textOf(head.statusCode)),
    redirect: textOf(answer?.value("location")),
    length: number(textOf(answer?.value("content-length"))) ?? 0,
  };
}

function describeRange(raw: string | undefined): object | undefined {
  if (raw === undefined) return undefined;
  const [start, end, size] = /^\s*\S+\s+(?:(\d+)-(\d+)|\*)\/(\d+|\*)/.exec(raw)?.slice(1).map(number) ?? [];
  return { raw, start, end, size };
}

const TLS_VERSIONS: Readonly<Record<number, string>> = {
  512: "SSLv2",
  768: "SSLv3",
  769: "TLSv1",
  770: "TLS 1.1",
  771: "TLS 1.2",
  772: "TLS 1.3",
};

const date = (seconds: number): string | undefined =>
  Number.isNaN(seconds) ? undefined : new Date(seconds * 1000).toISOString().slice(0, 19);

function describeTls({ client, server }: TlsRecords): Details["tls"] {
  const version = server?.version;
  const [ja3, ja3s] = [client?.hello, server?.hello].map(
    (hello) => hello && { hash: hello.ja3Hash, string: hello.ja3 },
  );
  return {
    ...describeCertificate(server),
    sni: textOf(client?.hello?.serverName),
    version:
      version === undefined ? "UNDETERMINED" : (TLS_VERSIONS[version] ?? `0x${version.toString(16).padStart(4, "0")}`),
    ja3,
    ja3s,
    ja4: client?.hello?.ja4,
    client: describeCertificate(client),
  };
}

function describeCertificate(side: Handshake | undefined): object | undefined {
  if (!side?.certificate) return undefined;
  const { subject, issuer, serial, fingerprint, notBefore, notAfter } = side.certificate;
  const validity = { notbefore: date(notBefore), notafter: date(notAfter) };
  return { subject: textOf(subject), issuerdn: textOf(issuer), serial, fingerprint, ...validity };
}

const describeSsh = ({ version, software }: SshSide): object | undefined =>
  version === undefined ? undefined : { proto_version: textOf(version), software_version: textOf(software) };
