/** What rules read of a DNS message. */
import type { Span } from "../../capture/span.js";
import type { BufferField, Buffers, Numbers } from "../define.js";
import type { DnsMessage, DnsSections } from "./message.js";

const NAMES = { engine: "suricata", many: true } as const;

const namesIn = (section: keyof DnsSections): BufferField<DnsMessage> => ({
  ...NAMES,
  read: ({ sections }) => sections[section].map(({ name }) => name),
});

function allNames({ sections }: DnsMessage): Span[] {
  return Object.values(sections)
    .flat()
    .flatMap(({ name, target }) => (target ? [name, target] : [name]));
}

export const buffers = {
  "dns.query": { ...namesIn("queries"), side: "to_server" },
  "dns.queries.rrname": { ...namesIn("queries"), aliases: ["dns.query.name"] },
  "dns.answers.rrname": { ...namesIn("answers"), aliases: ["dns.answer.name"] },
  "dns.authorities.rrname": namesIn("authorities"),
  "dns.additionals.rrname": namesIn("additionals"),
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
    read: ({ sections }, { toServer }) => sections[toServer ? "queries" : "answers"].map(({ type }) => type),
  },
} satisfies Numbers<DnsMessage>;
