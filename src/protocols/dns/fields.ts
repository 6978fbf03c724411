/** What rules read of a DNS message. */
import type { BufferField, Buffers, Numbers } from "../define.js";
import { type DnsMessage, Section } from "./message.js";

const NAMES = { engine: "suricata", many: true } as const;

const namesIn = (section: number): BufferField<DnsMessage> => ({
  ...NAMES,
  read: (message) => message.records(section).map(({ name }) => name),
});

function allNames(message: DnsMessage): string[] {
  return Object.values(Section)
    .flatMap((section) => message.records(section))
    .flatMap(({ name, target }) => (target === undefined ? [name] : [name, target]));
}

export const buffers = {
  "dns.query": { ...namesIn(Section.queries), side: "to_server" },
  "dns.queries.rrname": { ...namesIn(Section.queries), aliases: ["dns.query.name"] },
  "dns.answers.rrname": { ...namesIn(Section.answers), aliases: ["dns.answer.name"] },
  "dns.authorities.rrname": namesIn(Section.authorities),
  "dns.additionals.rrname": namesIn(Section.additionals),
  "dns.response.rrname": { ...NAMES, side: "to_client", read: allNames },
} satisfies Buffers<DnsMessage>;

const RECORD_TYPES = {
  ...{ a: 1, ns: 2, cname: 5, soa: 6, null: 10, ptr: 12, hinfo: 13, mx: 15, txt: 16, aaaa: 28, srv: 33, naptr: 35 },
  ...{
    opt: 41,
    ds: 43,
    sshfp: 44,
    rrsig: 46,
    nsec: 47,
    dnskey: 48,
    https: 65,
    tsig: 250,
    ixfr: 251,
    axfr: 252,
    any: 255,
  },
};
const RESPONSE_CODES = {
  ...{ noerror: 0, formerr: 1, servfail: 2, nxdomain: 3, notimp: 4, refused: 5 },
  ...{ yxdomain: 6, yxrrset: 7, nxrrset: 8, notauth: 9, notzone: 10 },
};

export const numbers = {
  "dns.opcode": { max: 255, read: ({ flags }) => (flags >> 11) & 15 },
  "dns.rcode": { max: 65535, names: RESPONSE_CODES, read: ({ flags }) => flags & 15 },
  "dns.rrtype": {
    max: 65535,
    names: RECORD_TYPES,
    read: (message, { toServer }) =>
      message.records(toServer ? Section.queries : Section.answers).map(({ type }) => type),
  },
} satisfies Numbers<DnsMessage>;
