import { describe, expect, it } from "vitest";
import { datagram, exchange, sids } from "./scan.js";

describe("rules are woken", () => {
  it("alike before and after their group gets a search of its own", async () => {
    const rules = [7, 8, 9].map((port) => `alert udp any any -> any ${port} (content:"for ${port}"; sid:${port};)`);
    const frames = Array.from({ length: 500 }, () => datagram("for 7, for 8".padEnd(1400), { destinationPort: 7 }));
    expect(await sids(rules.join("\n"), frames)).toEqual(frames.map(() => 7));
  });

  it("by their own buffer, where buffers share a search", async () => {
    const rules = ["http_raw_body", "http_client_body"].flatMap((buffer, at) =>
      ["%41lpha", "Alpha"].map((word, sid) => `alert http (${buffer}; content:"${word}"; sid:${2 * at + sid + 1};)`),
    );
    const post = "POST / HTTP/1.1\r\nContent-Length: 7\r\n\r\n%41lpha";
    expect(await sids(rules.join("\n"), exchange(80, post))).toEqual([1, 4]);
  });
});
