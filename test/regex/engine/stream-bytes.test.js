import { expect, test } from "vitest";
import { HELD, inProcess } from "../../support/engine-process.js";

test("streamBytes is near what open streams hold", () => {
  const rows = inProcess(
    `${HELD}
    const cases = {
      "nothing partly matched": [["evil\\\\d+", "user=.*admin"], Buffer.from("an ordinary line")],
      "many partly matched": [Array.from({ length: 60 }, (_, n) => "<" + n + ">.{" + (n + 40) + "}x"), Buffer.from("<1><7><20><41>")],
      strings: [["evil\\\\d+"], "an ordinary line, é"],
      "a history": [["(\\\\w+)=\\\\1;"], Buffer.from("key=value; ".repeat(60))],
      "a candidate that waits": [["key(?=.*!)"], Buffer.from("key=value")],
    };
    const onMatch = () => {};
    const kept = [];
    const rows = [];
    for (const [name, [patterns, chunk]] of Object.entries(cases)) {
      const set = compile(patterns);
      const open = (count) =>
        Array.from({ length: count }, () => {
          const stream = set.openStream(onMatch);
          stream.write(chunk);
          return stream;
        });
      kept.push(open(1000));
      const before = await held();
      kept.push(open(3000));
      rows.push([name, set.stats().streamBytes, ((await held()) - before) / 3000 - 8]);
    }
    console.log(JSON.stringify(rows));`,
    "--expose-gc",
  );
  for (const [name, claimed, held] of JSON.parse(rows)) {
    expect(claimed / held, name).toBeGreaterThan(0.7);
    expect(claimed / held, name).toBeLessThan(1.4);
  }
});
