/** A TLS handshake as the `tls` object of Suricata's EVE format. */
import { eveText } from "../common/text.js";
import type { Handshake } from "./handshake.js";
import type { TlsSession } from "./session.js";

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

export function log({ client, server }: TlsSession): Record<string, unknown> | undefined {
  if (!client || !server) return undefined;
  const version = server.version;
  const [ja3, ja3s] = [client.hello, server.hello].map((hello) => hello && { hash: hello.ja3Hash, string: hello.ja3 });
  return {
    ...describeCertificate(server),
    sni: eveText(client.hello?.serverName),
    version:
      version === undefined ? "UNDETERMINED" : (TLS_VERSIONS[version] ?? `0x${version.toString(16).padStart(4, "0")}`),
    ja3,
    ja3s,
    ja4: client.hello?.ja4,
    client: describeCertificate(client),
  };
}

function describeCertificate(side: Handshake | undefined): object | undefined {
  if (!side?.certificate) return undefined;
  const { subject, issuer, serial, fingerprint, notBefore, notAfter } = side.certificate;
  const validity = { notbefore: date(notBefore), notafter: date(notAfter) };
  return { subject: eveText(subject), issuerdn: eveText(issuer), serial, fingerprint, ...validity };
}
