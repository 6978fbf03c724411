/** What rules read of a TLS connection. */
import type { BufferField, Buffers, Found, NumberField, Numbers } from "../define.js";
import type { Handshake } from "./handshake.js";
import type { TlsSession } from "./session.js";

type Side = BufferField<TlsSession>["side"];

/** Each reads the handshake of the side that sent the record. */
const buffer = (find: (handshake: Handshake) => Found, side?: Side): BufferField<TlsSession> => ({
  engine: "suricata",
  side,
  read: ({ client, server }, { toServer }) => client && server && find(toServer ? client : server),
});

const number = (
  find: (handshake: Handshake, seconds: number) => number | undefined,
  side?: Side,
): NumberField<TlsSession> => ({
  side,
  read: ({ client, server }, { toServer, seconds }) => client && server && find(toServer ? client : server, seconds),
});

const random = (from: number, to: number): BufferField<TlsSession> =>
  buffer(({ hello }) => hello?.random.slice(from, to));

export const buffers = {
  "tls.sni": buffer(({ hello }) => hello?.serverName, "to_server"),
  "tls.alpn": { ...buffer(({ hello }) => hello?.protocols), many: true },
  "tls.random": random(0, 32),
  "tls.random_time": random(0, 4),
  "tls.random_bytes": random(4, 32),
  "tls.certs": { ...buffer(({ certificate }) => certificate?.chain), many: true },
  "tls.cert_subject": buffer(({ certificate }) => certificate?.subject),
  "tls.cert_issuer": buffer(({ certificate }) => certificate?.issuer),
  "tls.cert_serial": buffer(({ certificate }) => certificate?.serial),
  "tls.cert_fingerprint": buffer(({ certificate }) => certificate?.fingerprint),
  "tls.subjectaltname": { ...buffer(({ certificate }) => certificate?.alternativeNames, "to_client"), many: true },
  "ja3.string": buffer(({ hello }) => hello?.ja3, "to_server"),
  "ja3.hash": buffer(({ hello }) => hello?.ja3Hash, "to_server"),
  "ja3s.string": buffer(({ hello }) => hello?.ja3, "to_client"),
  "ja3s.hash": buffer(({ hello }) => hello?.ja3Hash, "to_client"),
  "ja4.hash": buffer(({ hello }) => hello?.ja4, "to_server"),
} satisfies Buffers<TlsSession>;

export const numbers = {
  "tls.version": number(({ version }) => version),
  "tls.cert_chain_len": { ...number(({ certificate }) => certificate?.chain.length), max: 2 ** 32 - 1 },
  "tls.cert_notbefore": number(({ certificate }) => certificate?.notBefore, "to_client"),
  "tls.cert_notafter": number(({ certificate }) => certificate?.notAfter, "to_client"),
  /** 1 until the certificate expires, even before it starts, and then 0. */
  "tls.cert_valid": number(({ certificate }, now) => certificate && Number(now <= certificate.notAfter), "to_client"),
  /** The masks that `ssl_state` and Snort's `ssl_version` test. */
  "ssl.states": { read: ({ states }) => states },
  "ssl.versions": { read: ({ versions }) => versions },
} satisfies Numbers<TlsSession>;
