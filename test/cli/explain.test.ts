import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { fyke, SAMPLE_CAPTURE, SAMPLE_RULES, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const json = (...args) => JSON.parse(fyke(["explain", "--json", ...args]).stdout);
const sample = (sid) => ["-r", SAMPLE_RULES, "--sid", `${sid}`];

it.each([
  ["/a.*b/is", "a.*b", "is"],
  ["/etc/passwd", "/etc/passwd", ""],
])("reads the pattern %s", (argument, pattern, flags) => expect(json(argument)).toMatchObject({ pattern, flags }));

it("prints no control character of a pattern", () => {
  expect(fyke(["explain", "\x1b[2]J"]).stdout).toMatch(/^\/\\x1b\[2\]J\/\n[\n -~]*$/);
});

it("explains how a rule is compiled", () => {
  const { parts, flowbits } = json(...sample(1000004));
  expect(flowbits).toEqual([{ name: "image.requested", setBy: [1000003] }]);
  expect(parts[0].tests).toEqual(["flow:established", "flowbits:isset,image.requested"]);
  expect(parts[0].chains[0].map(({ option }) => option)).toEqual([
    'content:"MZ", depth 2',
    "byte_jump:4, 58, relative, little, from_beginning",
    'content:"PE|00 00|", within 4',
  ]);
  expect(fyke(["explain", ...sample(1000002)]).stdout).toMatch(/Woken by\n {2}"\w+".* in http_\w+\n/);
  expect(fyke(["explain", "--dot", ...sample(1000002)]).stdout.match(/subgraph cluster_p\d \{/g)).toHaveLength(3);
});

it("says why a rule did not fire on a capture from standard input", () => {
  const rules = scratch.write("case.rules", readFileSync(SAMPLE_RULES, "utf8").replace('"union",nocase', '"union"'));
  const { status, stdout } = fyke(["explain", "-r", rules, "--sid", "1:1000002", "-"], readFileSync(SAMPLE_CAPTURE));
  expect(status).toBe(0);
  expect(stdout).toContain("Matched 0 of 5 flows, and raised 0 alerts.");
  expect(stdout).toMatch(/FAILS +http_client_body; content:"union"\n +found: "UNION" at offset 7, which nocase/);
});

describe("one line and exit 2", () => {
  const broken = scratch.write("broken.rules", 'alert udp (contnet:"a"; sid:2;)');
  it.each([
    [["a(b"], "at offset"],
    [["a", "b"], "give one pattern"],
    [["--sid", "1"], "together"],
    [sample(9), "has sid 9"],
    [["-r", broken, "--sid", "2"], 'did you mean "content"'],
    [[...sample(1000001), scratch.path("absent.pcap")], "absent.pcap"],
    [["--dot", ...sample(1000006)], "no content or pcre"],
  ])("case %#", (args, message) => {
    const { status, stdout, stderr } = fyke(["explain", ...args]);
    expect([status, stdout, stderr.split("\n").length]).toEqual([2, "", 2]);
    expect(stderr).toContain(message);
  });
});
