import { describe, expect, it } from "vitest";
import { parseRuleFiles } from "../../src/rules/load.js";
import { meaning, withOptions } from "./load.js";

const load = (text, dialect = "suricata") => parseRuleFiles([{ name: "test.rules", text }], [], { dialect });

function parse(text, dialect = "suricata") {
  const { rules, skipped } = load(text, dialect);
  expect(skipped).toEqual([]);
  return meaning(rules[0]);
}

describe.each(["snort", "suricata"])("a message in the dialect of %s", (dialect) => {
  it.each(['a "b" c', '[kind="x",tool="y z"] out', '"quoted"', 'a 5" disk', 'x "y" kind: "z"', "C:\\"])(
    "may be %s",
    (message) => {
      const rule = parse(withOptions(`msg:"${message}"; content:"a";`), dialect);
      expect(rule).toMatchObject({ message, sid: 1, inspections: [{ steps: [{ kind: "content" }] }] });
    },
  );

  it.each(['msg:"a" content:"b";', 'msg:"a "b" c" content:!"d";', 'msg:"a" nocase;', 'msg:"a" dsize:1;'])(
    "may not swallow an option, as in %s",
    (options) => {
      expect(load(withOptions(options), dialect).skipped).toMatchObject([
        { reason: expect.stringContaining("semicolon") },
      ]);
    },
  );
});

it.each([
  ['content:"|61,62, 63|";', 'content:"abc";'],
  ['content:"|61 6 2|c";', 'content:"abc";'],
  ['content:"a"; offset:010; depth:020;', 'content:"a"; offset:8; depth:16;'],
  ["byte_test:1,=,1,010;", "byte_test:1,=,1,8;"],
  ['pcre:"/(a)(b)/i flow:x,flow:y";', 'pcre:"/(a)(b)/i";'],
  ["flowbits:set,a,b,c;", "flowbits:set,a;"],
  ["flowint: n , + 1;", "flowint:n,+,1;"],
  ["flowint:n,>=1;", "flowint:n,>=,1;"],
  ["threshold:type limit,track by_src,count 0,seconds 0;", "threshold:type limit,track by_src,count 1,seconds 0;"],
  ['tos:"!x10";', "tos:!16;"],
  ['ip_proto:"tcp";', "ip_proto:6;"],
  ["urilen:5 raw;", "urilen:5,raw;"],
  ["base64_decode:bytes 4 offset 1 relative;", "base64_decode:bytes 4,offset 1,relative;"],
  ['app-layer-protocol:! "tls";', "app-layer-protocol:!tls;"],
  ["ssl_version:tls1.1 tls1.2;", "ssl_version:tls1.1,tls1.2;"],
  ["tls_cert_notafter:2020-1-2T3:4:5;", "tls_cert_notafter:2020-01-02T03:04:05;"],
  ["requires:version>=7;", ""],
  ['ssh.softwareversion:"a_1";', 'ssh.software; content:"a_1"; startswith; endswith;'],
  ["ssh.protoversion:2.0;", 'ssh.proto; content:"2.0"; startswith; endswith;'],
  ["ssh.protoversion:2_compat;", 'ssh.proto; pcre:"/^(?:2|1\\.99)/";'],
])("%s means %s", (loose, plain) => {
  expect(parse(withOptions(loose))).toEqual(parse(withOptions(plain)));
});

it.each([
  ["10.0.0.1,10.0.0.9 any -> any 80,443 (sid:1;)", "[10.0.0.1,10.0.0.9] any -> any [80,443] (sid:1;)"],
  ["any : -> any +80 (sid:1;))", "any any -> any 80 (sid:1;)"],
])("the header %s means %s", (loose, plain) => {
  expect(parse(`alert tcp ${loose}`)).toEqual(parse(`alert tcp ${plain}`));
});

it("takes any sign in a bit's name, a gid of 0, an empty pattern and colons in metadata", () => {
  const options = 'flowbits:set,é@1!; xbits:set,a b,track ip_src; gid:0; pcre:"//"; metadata:count: 5;';
  expect(parse(withOptions(options))).toMatchObject({
    gid: 0,
    changes: [{ name: "é@1!" }],
    suricata: { sharedBits: [{ names: ["a b"] }] },
    metadata: [["count:", "5"]],
  });
});
