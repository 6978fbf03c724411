// A DNS message as the `dns` object of Suricata's EVE format, version 3.
import type { Span } from "../../capture/span.js";
import { eveText } from "../common/text.js";
import { type DnsMessage, type DnsRecord, Section } from "./message.js";

/** By number, with `-` where Suricata has no name. It writes a number for those. */
const TYPE_NAMES: Readonly<Record<number, string | undefined>> = {
  ...`- A NS MD MF CNAME SOA MB MG MR NULL WKS PTR HINFO MINFO MX TXT RP AFSDB X25 ISDN RT NSAP NSAPPTR SIG KEY PX GPOS
    AAAA LOC NXT - - SRV ATMA NAPTR KX CERT A6 DNAME - OPT APL DS SSHFP IPSECKEY RRSIG NSEC DNSKEY DHCID NSEC3
    NSEC3PARAM TLSA - - HIP - - - CDS CDNSKEY`
    .split(/\s+/)
    .map((name) => (name === "-" ? undefined : name)),
  ...{ 65: "HTTPS", 99: "SPF", 249: "TKEY", 250: "TSIG", 254: "MAILA", 255: "ANY", 256: "URI" },
  // Suricata misspells these, and queries written for its logs do too.
  ...{ 3: "ND", 23: "NSAPPT", 60: "CDSNKEY" },
};
const RESPONSE_CODES =
  "NOERROR FORMERR SERVFAIL NXDOMAIN NOTIMP REFUSED YXDOMAIN YXRRSET NXRRSET NOTAUTH NOTZONE".split(" ");
const IS_RESPONSE = 0x8000;
const FLAGS = Object.entries({ qr: IS_RESPONSE, aa: 0x400, tc: 0x200, rd: 0x100, ra: 0x80, z: 0x40 });
/** Of each section. A message can hold thousands, whose names point at one long one, and raise many alerts. */
const RECORDS_SHOWN = 100;

/** What a record's data says, under the one key that its type has. */
type Data = { rdata?: string; soa?: object; srv?: object; sshfp?: object };
type Entry = { rrname?: string; rrtype: string; ttl?: number } & Data;

export function log(message: DnsMessage, isWhole: boolean): Record<string, unknown> {
  const { id, flags } = message;
  const most = isWhole ? Number.POSITIVE_INFINITY : RECORDS_SHOWN;
  const queries = message.records(Section.queries);
  const answers = message.records(Section.answers);
  const authorities = message.records(Section.authorities);
  const type = flags & IS_RESPONSE ? "response" : "request";
  const record: Record<string, unknown> = { version: 3, type, id, flags: flags.toString(16) };
  for (const flag of FLAGS) if (flags & flag[1]) record[flag[0]] = true;
  record.opcode = (flags >> 11) & 15;
  record.rcode = RESPONSE_CODES[flags & 15] ?? String(flags & 15);
  record.queries = entriesOf(queries, most);
  const answerEntries = entriesOf(answers, most);
  record.answers = answerEntries;
  record.grouped = answerEntries && byType(answerEntries);
  record.authorities = entriesOf(authorities, most);
  record.truncated = Math.max(queries.length, answers.length, authorities.length) > most || undefined;
  return record;
}

function byType(answers: readonly Entry[]): Record<string, unknown[]> {
  const groups: Record<string, unknown[]> = {};
  for (const { rrtype, rdata, soa, srv, sshfp } of answers) {
    const value = rdata ?? soa ?? srv ?? sshfp;
    if (value === undefined) continue;
    groups[rrtype] ??= [];
    groups[rrtype].push(value);
  }
  return groups;
}

/** Each string of a TXT record is an entry of its own. */
function entriesOf(records: readonly DnsRecord[], most: number): Entry[] | undefined {
  if (records.length === 0) return undefined;
  const entries: Entry[] = [];
  for (const record of records.slice(0, most)) {
    const { name, type, data, ttl } = record;
    const rrname = eveText(name);
    const rrtype = TYPE_NAMES[type] ?? String(type);
    if (!data) entries.push({ rrname, rrtype });
    else if (rrtype === "TXT") for (const value of stringsOf(data)) entries.push({ rrname, rrtype, ttl, ...value });
    else entries.push({ rrname, rrtype, ttl, ...dataOf(rrtype, record, data.asBuffer()) });
  }
  return entries;
}

function stringsOf(data: Span): Data[] {
  const [bytes, strings] = [data.asBuffer(), [] as Data[]];
  for (let at = 0; at < bytes.length; at += 1 + bytes[at]) {
    strings.push({ rdata: eveText(bytes.toString("latin1", at + 1, at + 1 + bytes[at])) });
  }
  return strings.length > 0 ? strings : [{}];
}

/** The five numbers that end an SOA record. */
const SOA_NUMBERS = ["serial", "refresh", "retry", "expire", "minimum"];

/** Data that is too short for its type says nothing. */
function dataOf(type: string, { names }: DnsRecord, data: Buffer): Data {
  const [name, secondName] = names.map(eveText);
  switch (type) {
    case "A":
    case "AAAA":
      return { rdata: addressOf(data) };
    case "NULL":
      return { rdata: eveText(data.toString("latin1")) };
    case "SOA": {
      const start = data.length - 4 * SOA_NUMBERS.length;
      if (start < 0) return {};
      const numbers = SOA_NUMBERS.map((field, index) => [field, data.readUInt32BE(start + 4 * index)]);
      return { soa: { mname: name, rname: secondName, ...Object.fromEntries(numbers) } };
    }
    case "SRV":
      if (name === undefined) return {};
      return {
        srv: { priority: data.readUInt16BE(0), weight: data.readUInt16BE(2), port: data.readUInt16BE(4), name },
      };
    case "SSHFP":
      return data.length < 2
        ? {}
        : { sshfp: { fingerprint: inGroups(data.subarray(2), 1), algo: data[0], type: data[1] } };
    default:
      return { rdata: name };
  }
}

/** An IPv6 address has all its zeros. */
const addressOf = (data: Buffer): string =>
  data.length === 4 ? data.join(".") : data.length === 16 ? inGroups(data, 2) : "";

/** In hex, with a colon after every `size` bytes. */
const inGroups = (data: Buffer, size: number): string =>
  data.toString("hex").replace(new RegExp(`.{${2 * size}}(?!$)`, "g"), "$&:");
