import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect } from "vitest";
import { KEYWORDS as SNORT } from "../../src/rules/dialects/snort/keywords.js";
import { KEYWORDS as SURICATA } from "../../src/rules/dialects/suricata/keywords.js";
import { LoadError, loadRules } from "../../src/scan/index.js";
import { scratchFolder } from "../cli/run.js";
import { tar } from "../support/archives.js";
import { pcap } from "../support/index.js";
import { converse, DIALOGUES } from "./dialogues.js";
import { fuzz, oneMutated } from "./mutate.js";

const anywhere = (protocol, options) => `alert ${protocol} any any -> any any (${options} sid:1;)`;

const SEEDS = [
  'ipvar A [10.0.0.0/8,![10.1.0.0/16,::1]]\nalert tcp !$A 1: <> any [80,!8] (msg:"a\\;"; flags:S+,CE; ttl:<99; sid:1;)',
  'alert http (http_header:field cookie; content:"a",nocase,depth 9; pcre:"/(a|b)+\\1?/R"; http_raw_body; bufferlen:>1; sid:1;)',
  anywhere("tcp", 'content:"|2f|a"; http_uri; byte_extract:1,0,n,relative; byte_test:1,<,n,1; isdataat:!n,relative;'),
  anywhere(
    "tcp",
    "byte_math:bytes 1,offset 0,oper +,rvalue 2,result r; byte_jump:1,r,string,dec,align,post_offset -1;",
  ),
  anywhere("tcp", 'content:"TV"; base64_decode:bytes 4,offset 0,relative; base64_data; content:!"x"; within:3;'),
  anywhere(
    "http",
    'http.uri; url_decode; pcrexform:"/(a)"; bsize:1<>9; http.request_body; xor:"01"; content:"`"; startswith;',
  ),
  'alert http any any => any any (http.method; content:"GET"; file.data:to_client; gunzip; from_base64; absent:or_else; sid:1;)',
  anywhere(
    "dns",
    'dns.query; dotprefix; content:".b"; endswith; dns.rrtype:!A,all; xbits:set,a,track ip_pair,expire 5;',
  ),
  anywhere("tls", "tls.version:1.2; tls_cert_notafter:2020-01-01<>2030; flowint:n,+,1; flowbits:isnotset,a|b;"),
  `${anywhere("ip", "stream_size:both,>,1; threshold:type backoff,track by_flow,count 1,multiplier 2;")}
suppress gen_id 1, sig_id 1, track by_src, ip 10.0.0.1\nconfig classification: a,b,1`,
];

const WORDS = [
  ...[
    ...'!"$(),-:;[\\]|#\n',
    "\\\n",
    "/*",
    "0",
    "-1",
    "65536",
    "4294967296",
    "1e9",
    "any",
    "__proto__",
    "constructor",
  ].flatMap((word) => Array(6).fill(word)),
  ...[...new Set([...SNORT.keys(), ...SURICATA.keys()])].flatMap((keyword) => [`; ${keyword};`, `; ${keyword}:`]),
];

const CAPTURE = pcap([0, 1, 3, -3, -2].flatMap((index) => converse(DIALOGUES.at(index))));

fuzz(
  "a damaged rule is skipped with a reason, or runs",
  fc.tuple(oneMutated(SEEDS, WORDS), fc.constantFrom("snort", "suricata", undefined)),
  async ([text, dialect]) => {
    const rules = loadRules({ name: "fuzz", text: text.toString() }, { dialect });
    for (const { line, reason } of rules.skipped)
      expect([line > 0, reason]).toEqual([true, expect.stringMatching(/\w/)]);
    if (rules.loaded > 0) expect((await rules.scan(CAPTURE, () => {})).warnings).toEqual([]);
  },
);

const scratch = scratchFolder();
const ARCHIVE = tar({ "é.rules": SEEDS[0], "b.rules": { type: "SymbolicLink", linkpath: "é.rules" } });

fuzz(
  "a damaged rule file is read or refused",
  oneMutated([ARCHIVE, gzipSync(SEEDS[0]), Buffer.from(SEEDS[0], "utf16le")]),
  (file) => {
    try {
      loadRules(scratch.write("fuzz", file));
    } catch (error) {
      expect(error).toBeInstanceOf(LoadError);
    }
  },
);
