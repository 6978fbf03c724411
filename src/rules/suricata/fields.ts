// The buffers and numbers that Suricata's keywords read, and where in traffic each is found.

export interface Field {
  /** Under Snort's names. Without any, the field is one of a packet or its flow. */
  services?: readonly string[];
  /** Where only one side sends it. */
  side?: "to_server" | "to_client";
  /** A message can hold several, and the options under one keyword must all hold for the same. */
  many?: true;
  /** It comes in pieces, after the head of its message. */
  isBody?: true;
}

const HTTP = { services: ["http", "http2"] } as const;
const REQUEST = { ...HTTP, side: "to_server" } as const;
const RESPONSE = { ...HTTP, side: "to_client" } as const;
const FILE = { services: [...HTTP.services, "smtp", "ftp-data", "netbios-ssn"] } as const;
const DNS = { services: ["dns"], many: true } as const;
const TLS = { services: ["ssl"] } as const;
const CLIENT_HELLO = { ...TLS, side: "to_server" } as const;
const SERVER_HELLO = { ...TLS, side: "to_client" } as const;
const SSH = { services: ["ssh"] } as const;
const PACKET = {} as const;

export const DCERPC = { services: ["dcerpc", "netbios-ssn"] } as const;

export const BUFFERS = {
  "http.method": REQUEST,
  "http.uri": REQUEST,
  "http.uri.raw": REQUEST,
  "http.request_line": REQUEST,
  "http.host": REQUEST,
  "http.host.raw": REQUEST,
  "http.user_agent": REQUEST,
  "http.referer": REQUEST,
  "http.accept": REQUEST,
  "http.accept_enc": REQUEST,
  "http.accept_lang": REQUEST,
  "http.request_header": { ...REQUEST, many: true },
  "http.request_body": { ...REQUEST, isBody: true },
  "http.response_line": RESPONSE,
  "http.stat_code": RESPONSE,
  "http.stat_msg": RESPONSE,
  "http.server": RESPONSE,
  "http.location": RESPONSE,
  "http.response_header": { ...RESPONSE, many: true },
  "http.response_body": { ...RESPONSE, isBody: true },
  "http.protocol": HTTP,
  "http.start": HTTP,
  "http.header": HTTP,
  "http.header.raw": HTTP,
  "http.header_names": HTTP,
  "http.cookie": HTTP,
  "http.connection": HTTP,
  "http.content_type": HTTP,
  "http.content_len": HTTP,
  "file.data": { ...FILE, isBody: true },
  "file.name": FILE,

  "dns.query": { ...DNS, side: "to_server" },
  "dns.queries.rrname": DNS,
  "dns.answers.rrname": DNS,
  "dns.authorities.rrname": DNS,
  "dns.additionals.rrname": DNS,
  "dns.response.rrname": { ...DNS, side: "to_client" },

  "tls.sni": CLIENT_HELLO,
  "tls.alpn": { ...TLS, many: true },
  "tls.random": TLS,
  "tls.random_time": TLS,
  "tls.random_bytes": TLS,
  "tls.certs": { ...TLS, many: true },
  "tls.cert_subject": TLS,
  "tls.cert_issuer": TLS,
  "tls.cert_serial": TLS,
  "tls.cert_fingerprint": TLS,
  "tls.subjectaltname": { ...SERVER_HELLO, many: true },
  "ja3.string": CLIENT_HELLO,
  "ja3.hash": CLIENT_HELLO,
  "ja3s.string": SERVER_HELLO,
  "ja3s.hash": SERVER_HELLO,
  "ja4.hash": CLIENT_HELLO,

  "ssh.proto": SSH,
  "ssh.software": SSH,
  "ssh.hassh": { ...SSH, side: "to_server" },
  "ssh.hassh.string": { ...SSH, side: "to_server" },
  "ssh.hassh.server": { ...SSH, side: "to_client" },
  "ssh.hassh.server.string": { ...SSH, side: "to_client" },

  "dcerpc.stub_data": DCERPC,

  "ip.src": PACKET,
  "ip.dst": PACKET,
  "ipv4.hdr": PACKET,
  "ipv6.hdr": PACKET,
  "tcp.hdr": PACKET,
  "udp.hdr": PACKET,
  "icmpv4.hdr": PACKET,
  "icmpv6.hdr": PACKET,
} as const satisfies Record<string, Field>;

export const NUMBERS = {
  "dns.opcode": DNS,
  "dns.rcode": DNS,
  "dns.rrtype": DNS,
  "tls.version": TLS,
  "tls.cert_chain_len": TLS,
  "tls.cert_notbefore": SERVER_HELLO,
  "tls.cert_notafter": SERVER_HELLO,
  /** 1 until the certificate expires, even before it starts, and then 0. */
  "tls.cert_valid": SERVER_HELLO,
  "tcp.mss": PACKET,
  "tcp.wscale": PACKET,
  "icmpv6.mtu": PACKET,
  "ip.version": PACKET,
  "flow.age": PACKET,
  /** These three have the client's value, then the server's. */
  "flow.pkts": PACKET,
  "flow.bytes": PACKET,
  stream_size: PACKET,
} as const satisfies Record<string, Field>;

/** Suricata raises these for HTTP/1 alone. */
const IN_REQUEST = { services: ["http"], side: "to_server" } as const;

export const HTTP_EVENTS = {
  invalid_transfer_encoding_value_in_request: IN_REQUEST,
  duplicate_content_length_field_in_request: IN_REQUEST,
  duplicate_content_length_field_in_response: { ...IN_REQUEST, side: "to_client" },
  missing_host_header: IN_REQUEST,
  request_auth_unrecognized: IN_REQUEST,
  request_line_missing_protocol: IN_REQUEST,
} as const satisfies Record<string, Field>;

export type HttpEvent = keyof typeof HTTP_EVENTS;
export type FieldBuffer = keyof typeof BUFFERS;
export type FieldNumber = keyof typeof NUMBERS;

export const isFieldBuffer = (name: string): name is FieldBuffer => Object.hasOwn(BUFFERS, name);

export const fieldOf = (name: string): Field | undefined => (isFieldBuffer(name) ? BUFFERS[name] : undefined);
