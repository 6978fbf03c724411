import { describe, expect, it } from "vitest";
import { scratchFolder } from "../cli/run.js";
import { lacks } from "../support/tools.js";
import { isExample, prepare, runExample } from "./examples.js";
import { PAGES } from "./manual.js";

const scratch = scratchFolder();

for (const [page, { blocks }] of PAGES) {
  const examples = blocks.filter(isExample);
  if (examples.length === 0) continue;
  describe(page, () => {
    const folder = prepare(scratch.path(page));
    for (const example of examples) {
      const lacksSimulator = example.code.includes("fyke hardware simulate") && lacks("iverilog");
      it.skipIf(lacksSimulator)(`does as it says at line ${example.line}`, () => runExample(folder, example));
    }
  });
}

describe("an example fails", () => {
  const folder = prepare(scratch.path("wrong"));
  it.each([
    ["for a wrong value", "js", "[1, 2].slice(); // [1]\n", /deep-equal/],
    ["for wrong logging", "js", "console.log(0, 4); // prints 0 5\n", /deep-equal/],
    ["for a wrong line", "console", "$ seq 3\n1\n...\n4\n", /to be/],
    ["for a line too many", "console", "$ seq 3\n1\n2\n", /to be/],
    ["for an exit status", "sh", "fyke scan -r samples/sample.rules missing.pcap\n", /missing\.pcap: /],
  ])("%s", (_, language, code, message) => expect(runExample(folder, { language, code })).rejects.toThrow(message));
});
