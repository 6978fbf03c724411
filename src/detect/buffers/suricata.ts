// Finds the bytes that each of Suricata's sticky buffers stands for.
import {
  concat,
  type DnsRecord,
  type DnsSections,
  type Handshake,
  type Packet,
  type Pdu,
  Span,
  type SshSide,
  type SuricataHead,
  type Traffic,
} from "../../capture/index.js";
import { boundaryOf, fileNameOf } from "../../protocols/mime.js";
import type { FieldBuffer } from "../../rules/suricata/fields.js";

/** A list for the fields that a message can hold several of. */
type Found = Span | string | undefined | (Span | string | undefined)[];
type Finder = (traffic: Traffic) => Found;

const http =
  (find: (head: SuricataHead) => Found): Finder =>
  ({ message }) =>
    message?.protocol === "http" ? find(message.head.suricata) : undefined;

const field = (name: string): Finder => http((head) => head.value(name));
const eachField = http(({ fields }) => [...fields.values()].map(({ name, value }) => concat([name, ": ", value])));
const body: Finder = ({ message }) => (message?.protocol === "http" ? message.buffer("raw_body") : undefined);

/** A body that is no form goes by the name that its head gives it, or else by the path that was asked for. */
const fileName: Finder = (traffic) => {
  const { message, fileData, fileName } = traffic as Pdu;
  if (!fileData || fileName !== undefined || message?.protocol !== "http") return fileData && fileName;
  const { head, request } = message;
  if (head === request && boundaryOf(head.fields.text("content-type"))) return undefined;
  const given = head === request ? undefined : fileNameOf(String(head.fields.value("content-disposition")));
  return given ?? request?.suricata.uri?.toString().split("?", 1)[0];
};

const dns =
  (find: (sections: DnsSections) => Found): Finder =>
  ({ message }) =>
    message?.protocol === "dns" ? find(message.sections) : undefined;

const names = (records: readonly DnsRecord[]): Span[] => records.map(({ name }) => name);

export function handshakeOf({ message, toServer }: Traffic): Handshake | undefined {
  if (message?.protocol !== "ssl") return undefined;
  return toServer ? message.client : message.server;
}

const tls =
  (find: (handshake: Handshake) => Found): Finder =>
  (traffic) => {
    const handshake = handshakeOf(traffic);
    return handshake && find(handshake);
  };

const random = (from: number, to: number): Finder =>
  tls(({ hello }) => hello && new Span(hello.random.view().subarray(from, to)));

const ssh =
  (name: keyof SshSide): Finder =>
  ({ message, toServer }) =>
    message?.protocol === "ssh" ? (toServer ? message.client : message.server)[name] : undefined;

/** The payload of some ICMPv6 messages starts inside it. */
const SHORTEST_HEADER = 8;

const transportHeader =
  (protocol: number): Finder =>
  (traffic) => {
    const packet = traffic as Packet | Pdu;
    if (packet.kind !== "packet" || packet.protocol !== protocol || packet.transport === "none") return undefined;
    const { bytes, start } = packet.ipPayload;
    return new Span(bytes, start, Math.max(packet.payload.start, start + SHORTEST_HEADER));
  };

const ipHeader =
  (family: number): Finder =>
  (traffic) =>
    traffic.source.family === family ? (traffic as Partial<Packet>).ipHeader : undefined;

const bytesOfWord = (word: number): string =>
  String.fromCharCode(word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255);

const bytesOfAddress = ({ family, word0, word1, word2, word3 }: Traffic["source"]): string =>
  family === 4 ? bytesOfWord(word3) : [word0, word1, word2, word3].map(bytesOfWord).join("");

const FINDERS: Readonly<Record<FieldBuffer, Finder>> = {
  "http.method": http(({ head }) => head.method),
  "http.uri": http(({ uri }) => uri),
  "http.uri.raw": http(({ head }) => head.target),
  "http.request_line": http(({ head }) => head.line),
  "http.host": http(({ host }) => host),
  "http.host.raw": http(({ rawHost }) => rawHost),
  "http.user_agent": field("user-agent"),
  "http.referer": field("referer"),
  "http.accept": field("accept"),
  "http.accept_enc": field("accept-encoding"),
  "http.accept_lang": field("accept-language"),
  "http.request_header": eachField,
  "http.request_body": body,
  "http.response_line": http(({ head }) => head.line),
  "http.stat_code": http(({ head }) => head.statusCode),
  "http.stat_msg": http(({ head }) => head.reason),
  "http.server": field("server"),
  "http.location": field("location"),
  "http.response_header": eachField,
  "http.response_body": body,
  "http.protocol": http(({ head }) => head.version),
  "http.start": http(({ start }) => start),
  "http.header": http(({ header }) => header),
  "http.header.raw": http(({ rawHeader }) => rawHeader),
  "http.header_names": http(({ names }) => names),
  "http.cookie": http((head) => head.value(head.head.method ? "cookie" : "set-cookie")),
  "http.connection": field("connection"),
  "http.content_type": field("content-type"),
  "http.content_len": field("content-length"),
  "file.data": (traffic) => body(traffic) ?? traffic.fileData,
  "file.name": fileName,

  "dns.query": dns(({ queries }) => names(queries)),
  "dns.queries.rrname": dns(({ queries }) => names(queries)),
  "dns.answers.rrname": dns(({ answers }) => names(answers)),
  "dns.authorities.rrname": dns(({ authorities }) => names(authorities)),
  "dns.additionals.rrname": dns(({ additionals }) => names(additionals)),
  "dns.response.rrname": dns(({ queries, answers, authorities, additionals }) =>
    [queries, answers, authorities, additionals].flat().flatMap(({ name, target }) => [name, target]),
  ),

  "tls.sni": tls(({ hello }) => hello?.serverName),
  "tls.alpn": tls(({ hello }) => hello?.protocols),
  "tls.random": random(0, 32),
  "tls.random_time": random(0, 4),
  "tls.random_bytes": random(4, 32),
  "tls.certs": tls(({ chain }) => chain),
  "tls.cert_subject": tls(({ certificate }) => certificate?.subject),
  "tls.cert_issuer": tls(({ certificate }) => certificate?.issuer),
  "tls.cert_serial": tls(({ certificate }) => certificate?.serial),
  "tls.cert_fingerprint": tls(({ certificate }) => certificate?.fingerprint),
  "tls.subjectaltname": tls(({ certificate }) => certificate?.alternativeNames),
  "ja3.string": tls(({ hello }) => hello?.ja3),
  "ja3.hash": tls(({ hello }) => hello?.ja3Hash),
  "ja3s.string": tls(({ hello }) => hello?.ja3),
  "ja3s.hash": tls(({ hello }) => hello?.ja3Hash),
  "ja4.hash": tls(({ hello }) => hello?.ja4),

  "ssh.proto": ssh("version"),
  "ssh.software": ssh("software"),
  "ssh.hassh": ssh("hassh"),
  "ssh.hassh.string": ssh("algorithms"),
  "ssh.hassh.server": ssh("hassh"),
  "ssh.hassh.server.string": ssh("algorithms"),

  "dcerpc.stub_data": ({ message }) => (message?.protocol === "dcerpc" ? message.stub : undefined),

  "ip.src": ({ source }) => bytesOfAddress(source),
  "ip.dst": ({ destination }) => bytesOfAddress(destination),
  "ipv4.hdr": ipHeader(4),
  "ipv6.hdr": ipHeader(6),
  "tcp.hdr": transportHeader(6),
  "udp.hdr": transportHeader(17),
  "icmpv4.hdr": transportHeader(1),
  "icmpv6.hdr": transportHeader(58),
};

const NONE: readonly Span[] = [];

const toSpan = (found: Span | string): Span => (typeof found === "string" ? concat([found]) : found);

/** Gives the instances of the field joined, which is good for a prefilter alone. */
export function joinedFieldReader(name: FieldBuffer): (traffic: Traffic) => Span | undefined {
  const find = FINDERS[name];
  return (traffic) => {
    const found = find(traffic);
    if (!Array.isArray(found)) return found === undefined ? undefined : toSpan(found);
    return found.length === 1 && found[0] ? toSpan(found[0]) : concat(found.filter((one) => one !== undefined));
  };
}

/** Gives every instance of the field in the traffic. Its direction has been seen to by the rule's. */
export function fieldReader(name: FieldBuffer): (traffic: Traffic) => readonly Span[] {
  const find = FINDERS[name];
  return (traffic) => {
    const found = find(traffic);
    if (found === undefined) return NONE;
    return Array.isArray(found) ? found.filter((one) => one !== undefined).map(toSpan) : [toSpan(found)];
  };
}
