import { describe, expect, it } from "vitest";
import { ScanLoss } from "../../../src/detect/losses.js";
import { datagram, exchange, rule, scan, sids } from "./scan.js";

const OK = "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n";
const FRAMES = exchange(80, ...["/a", "/b", "/c"].flatMap((uri) => [`GET ${uri} HTTP/1.1\r\n\r\n`, OK]));
const EVERY_REQUEST = rule("http", 'http.method; content:"GET";', 9);

describe("bypass", () => {
  it.each([
    ["alert", "http", 'http.uri; content:"/b";', [9, 1, 9]],
    ["alert", "http", 'http.uri; content:"/b"; noalert;', [9, 9]],
    ["alert", "ip", "", [1]],
    ["pass", "tcp", "dsize:>0;", []],
  ])("in %s %s (%s) ends the flow's inspection, and is counted", async (action, protocol, options, expected) => {
    const { sids, skipped } = await scan(rule(protocol, `${options} bypass;`, 1, action) + EVERY_REQUEST, FRAMES);
    expect(sids).toEqual(expected);
    expect(skipped).toEqual({ [ScanLoss.bypassedFlow]: 1 });
  });

  it("leaves other flows alone", async () => {
    const frames = [datagram("a"), datagram("b"), datagram("b", { sourcePort: 7 })];
    expect(await sids(rule("udp", 'content:"a"; bypass;') + rule("udp", 'content:"b";', 2), frames)).toEqual([1, 2]);
  });
});
