import { describe, expect, test } from "vitest";
import { bytes, ethernet, ip, layer, sctp, u16, udp, zeros } from "../support/index.js";
import { sids as snortSids } from "./scan.js";
import { sids as suricataSids } from "./suricata/scan.js";

const rules = (...headers) =>
  headers.map((header, index) => `alert ${header} (content:"fish"; sid:${index + 1};)`).join("\n");
const inner = ip({}, udp({}, "fish"));

describe.each([
  ["Snort", snortSids],
  ["Suricata", suricataSids],
])("under %s's rules", (_, sids) => {
  const ANY = "udp any any -> any any";

  test("plain UDP from Teredo's port is inspected", async () => {
    expect(await sids(rules(ANY), [ethernet(ip({}, udp({ sourcePort: 3544 }, "fish".padEnd(40, "x"))))])).toEqual([1]);
  });

  test("a tunnel's own datagram meets the rules for its port, and its content alerts once for any other", async () => {
    const tzsp = ethernet(ip({}, udp({ destinationPort: 37008 }, bytes([1, 0, 0, 1, 1], ethernet(inner)))));
    expect(await sids(rules("udp any any -> any 37008", ANY), [tzsp])).toEqual([1, 2]);
  });

  test("content in GRE alerts once", async () => {
    expect(
      await sids(rules("ip any any -> any any"), [ethernet(ip({}, layer(47, zeros(2), u16(0x800), inner)))]),
    ).toEqual([1]);
  });

  test("an ip rule heeds the ports of SCTP", async () => {
    const headers = ["ip any any -> any 2905", "ip any any -> any 2906", "ip any 40000 -> any any", ANY];
    expect(await sids(rules(...headers), [ethernet(ip({}, sctp({}, "fish")))])).toEqual([1, 3]);
  });
});

test("an sctp rule heeds ports, and its payload starts with the first chunk", async () => {
  const text = `${rules("sctp any any -> any 2905", "sctp any any -> any 2906")}
alert sctp any any -> any any (content:"|00 03|"; depth:2; sid:3;)`;
  expect((await suricataSids(text, [ethernet(ip({}, sctp({}, "fish"))), ethernet(inner)])).sort()).toEqual([1, 3]);
});
