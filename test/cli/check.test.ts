import { expect, it } from "vitest";
import { fyke, scratchFolder } from "./run.js";

const scratch = scratchFolder();
const file = scratch.write("local.rules", 'alert udp (sid:1;)\nalert udp (contnet:"a"; sid:2;)\n\x1b[2J');
const TYPO = 'unknown keyword "contnet" (did you mean "content"?)';

it("says where, what and how to mend it", () => {
  const { status, stdout } = fyke(["check", file]);
  expect(status).toBe(0);
  expect(stdout.split("\n")).toEqual([
    `${file}:2: sid 2 skipped: ${TYPO}`,
    `${file}:3: skipped: not a rule: expected a header and "(options)", found "\\x1b[2J"`,
    "1 rule loaded, 2 skipped",
    "",
  ]);
});

it("says the same in JSON", () => {
  expect(JSON.parse(fyke(["check", "--json", file]).stdout)).toMatchObject({
    loaded: 1,
    skipped: [
      { file, line: 2, sid: 2, reason: TYPO },
      { line: 3, sid: null },
    ],
  });
});

it("exits 2 where no rule loads", () => {
  expect(fyke(["check", scratch.write("none.rules", "alert udp (x;)")]).status).toBe(2);
});

it("warns of a rule with no literal, and of a flowbit that is never set", () => {
  const doubtful = scratch.write("doubtful.rules", 'alert udp (pcre:"/a+b/"; flowbits:isset,x; sid:1;)');
  expect(JSON.parse(fyke(["check", "--json", doubtful]).stdout).warnings).toEqual([
    { file: doubtful, line: 1, sid: 1, code: "advice", reason: expect.stringContaining("no usable literal") },
    {
      file: doubtful,
      line: 1,
      sid: 1,
      code: "advice",
      reason: expect.stringContaining('flowbit "x" is tested but never set'),
    },
  ]);
});
