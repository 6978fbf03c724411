import { expect, it } from "vitest";
import { IPV4_BASE } from "../../src/rules/addresses.js";
import { load, parse } from "./load.js";

const rule = (addresses, ports) => `alert tcp ${addresses} ${ports} -> any any (sid:1;)`;
const ports = (text, variables) => String(parse(rule("any", text), variables).source.ports);
const addresses = (text) =>
  parse(rule(text, "any"))
    .source.addresses.flat()
    .map((n) => (n < IPV4_BASE ? n.toString(16) : `v4 ${(n - IPV4_BASE).toString(16)}`));

it.each([
  ["80", "80,80"],
  ["1024:", "1024,65535"],
  [":9", "0,9"],
  ["!80", "0,79,81,65535"],
  ["!!80", "80,80"],
  ["[ 81 , 80,443 ]", "80,81,443,443"],
  ["[1:9,! 5]", "1,4,6,9"],
  ["[1:9,![3:7,!5]]", "1,2,5,5,8,9"],
  ["[1:9,[!2,!8]]", "1,1,3,7,9,9"],
  ["![!80,!90]", "80,80,90,90"],
  ["[any]", "any"],
])("the ports %s are %s", (text, expected) => {
  expect(ports(text)).toBe(expected);
});

it.each([
  ["10.1.2.3/8", ["v4 a000000", "v4 affffff"]],
  ["10.1.2.3/255.255.255.0", ["v4 a010200", "v4 a0102ff"]],
  ["10.0.0.1-10.0.0.5", ["v4 a000001", "v4 a000005"]],
  ["::ffff:10.0.0.1", ["ffff0a000001", "ffff0a000001"]],
  ["2001:db8::1:0/112", ["20010db8000000000000000000010000", "20010db800000000000000000001ffff"]],
])("the addresses %s run over %j", (text, expected) => {
  expect(addresses(text)).toEqual(expected);
});

it("resolves variables through each other", () => {
  expect(ports("!$A", { A: "!$B", B: "[1,$C]", C: "2,3" })).toBe("1,3");
});

it("takes a variable from the user, then from a rule file, then from the defaults", () => {
  const text = `${rule("any", "$SSH_PORTS")}\nportvar SSH_PORTS [2222]`;
  expect(ports("$SSH_PORTS")).toBe("22,22");
  expect(parse(text).source.ports).toEqual([[2222, 2222]]);
  expect(parse(text, { SSH_PORTS: "1" }).source.ports).toEqual([[1, 1]]);
});

it.each([
  [rule("$HOME_NTE", "any"), 'did you mean "$HOME_NET"'],
  [rule("!$HOME_NET", "any"), "matches no address"],
  [rule("10.0.0.256", "any"), "expected an address"],
  [rule("10.0.0.0/33", "any"), "not between 0 and 32"],
  [rule("::1-10.0.0.1", "any"), "mixes IPv4 and IPv6"],
  [rule("any", "70000"), "not between 0 and 65535"],
  [rule("any", "9:1"), "backwards"],
  [rule("any", "[1,2"), "do not pair up"],
  [rule("any", `${"[".repeat(100)}1${"]".repeat(100)}`), "nest deeper"],
  [`var A $B\nvar B [$A]\n${rule("$A", "any")}`, "in terms of itself"],
  ["alert tcp any any <- any any (sid:1;)", "direction"],
  ["alert tcp any -> any (sid:1;)", "ADDRESS PORT"],
  ["alret tcp any any -> any any (sid:1;)", 'did you mean "alert"'],
  ["alert htpp (sid:1;)", 'unknown protocol "htpp" (did you mean "http"?)'],
  ["alert icmp any any -> any 80 (sid:1;)", "no ports"],
  ['alert tcp any any -> any any (msg:"x";)', "no sid"],
])("skips %s", (text, reason) => {
  expect(load(text)).toMatchObject({ rules: [], skipped: [{ reason: expect.stringContaining(reason) }] });
});

it("refuses a variable that the user mistyped", () => {
  expect(() => load("", { HOME_NET: "10.0.0/8" })).toThrow("variable HOME_NET=10.0.0/8: expected an address");
});
