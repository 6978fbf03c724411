import { expect, test } from "vitest";
import { Loss, lossOf } from "../../src/capture/index.js";
import { lossCodeOf, lossesOf, ScanLoss } from "../../src/detect/losses.js";
import { loadRules } from "../../src/scan/index.js";
import { ethernet, layer, pcapng } from "../support/index.js";

test("every reason leads back to its own code", () => {
  const entries = [...Object.entries(Loss), ...Object.entries(ScanLoss)];
  expect(entries.map(([, reason]) => lossCodeOf(lossOf(reason, 7)))).toEqual(entries.map(([code]) => code));
  expect(lossCodeOf("packets lost in a way yet to be invented")).toBe("other");
});

test("a scan's counts get codes, and keep their keys", async () => {
  const rules = loadRules({ name: "r", text: "alert ip any any -> any any (sid:1;)" });
  const arp = ethernet(layer(0x0806, Array(28).fill(0)));
  const { skipped } = await rules.scan(Buffer.concat([pcapng([arp]), pcapng([arp, arp], { linkType: 189 })]), () => {});
  expect(lossesOf(skipped)).toEqual([
    { code: "notIp", reason: "frames that carry no IP", count: 1 },
    { code: "linkType", reason: "packets of link type 189 (Linux USB)", count: 2 },
  ]);
});
