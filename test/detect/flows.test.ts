import { describe, expect, it } from "vitest";
import { loadRules } from "../../src/scan/index.js";
import { Conversation, pcap } from "../support/index.js";
import { datagram, exchange, scan, sids } from "./scan.js";

const connection = () => new Conversation({ serverPort: 7777 });

describe("a TCP stream", () => {
  const rule = 'alert tcp any any -> any 7777 (flow:to_server,established; content:"attack"; sid:1;)';

  it.each([1, 3, 8, 100])("alerts once on a match in segments of %i bytes", async (size) => {
    expect(await sids(rule, connection().open().send("an attack at dawn", size).close().frames)).toEqual([1]);
  });

  it("alerts once wherever a long stream is cut", async () => {
    const data = "attack".padStart(70001, ".").repeat(40);
    const found = await sids(
      rule.replace("established", "established,only_stream"),
      connection().open().send(data).close().frames,
    );
    expect(found).toHaveLength(40);
  });

  it("alerts again on a later match", async () => {
    expect(await sids(rule, exchange(7777, "attack", "no", "attack"))).toEqual([1, 1]);
  });

  it("heeds direction and state", async () => {
    expect(await sids(rule, exchange(7777, "hello", "attack"))).toEqual([]);
    const rules = "alert tcp (flow:not_established; flags:S; sid:1;)\nalert tcp (flow:established; flags:S; sid:2;)";
    expect(await sids(rules, exchange(7777))).toEqual([1]);
  });

  it("keeps packets and reassembled data apart for the rules that ask", async () => {
    const rules = `alert tcp (flow:no_stream; content:"attack"; sid:1;)
      alert tcp (flow:only_stream; content:"attack"; sid:2;)`;
    expect(await sids(rules, exchange(7777, "attack"))).toEqual([1, 2]);
    expect(await sids(rules, connection().open().send("attack", 3).close().frames)).toEqual([2]);
  });
});

describe("flowbits", () => {
  const rules = `alert tcp (flowbits:isset,a&b; content:"both"; sid:1;)
    alert tcp (flowbits:isset,a|b; content:"either"; sid:2;)
    alert tcp (flowbits:isnotset,a|b; content:"neither"; sid:3;)
    alert tcp (flowbits:set,a; content:"set-a"; flowbits:noalert; sid:4;)
    alert tcp (content:"unset"; flowbits:unset,a&b; noalert; sid:5;)
    alert tcp (content:"flip-b"; flowbits:toggle,b; noalert; sid:6;)`;
  const following = (...turns) => sids(rules, exchange(7777, ...turns, "both neither"));

  it("pass from one rule to another, in both directions", async () => {
    expect(await following()).toEqual([3]);
    expect(await following("set-a")).toEqual([2]);
    expect(await following("set-a", "flip-b")).toEqual([1, 2]);
    expect(await following("flip-b", "flip-b")).toEqual([3]);
    expect(await following("set-a", "unset")).toEqual([3]);
  });

  it("are set before they are tested on the same packet", async () => {
    expect(await sids(rules, exchange(7777, "either set-a"))).toEqual([2]);
  });

  it("reach a reply that came before the request was reassembled", async () => {
    const conversation = connection().open().send("set-a", 2);
    conversation.frames.pop();
    expect(await sids(rules, conversation.reply("either").close().frames)).toEqual([2]);
  });

  it("stay within their flow and their capture", async () => {
    expect(await sids(rules, [...exchange(7777, "set-a"), ...exchange(7778, "either")])).toEqual([]);
    const set = loadRules({ name: "test.rules", text: rules });
    await set.scan(pcap(connection().open().send("set-a").frames), () => {});
    expect(await set.scan(pcap(connection().open().send("either").frames), () => {})).toMatchObject({ alerts: 0 });
  });
});

it("lets a pass rule silence the others on its traffic alone", async () => {
  const rules = 'alert udp (content:"x"; sid:1;)\npass udp (content:"fine"; sid:2;)';
  const { alerts } = await scan(rules, [datagram("x fine"), datagram("x")]);
  expect(alerts.map(({ packet }) => packet)).toEqual([2]);
});

it("lets a pass rule silence every form of a connection's traffic", async () => {
  const rules = `alert tcp (flow:only_stream; content:"x"; sid:1;)
    alert tcp (flags:P+; sid:2;)
    alert http (http_uri; content:"x"; sid:3;)`;
  const request = "GET /x HTTP/1.1\r\n\r\n";
  const frames = [...exchange(7777, "x"), ...exchange(80, request, "", request)];
  expect(new Set(await sids(rules, frames))).toEqual(new Set([1, 2, 3]));
  expect(await sids(`${rules}\npass ip 192.0.2.1 any <> any any (sid:4;)`, frames)).toEqual([]);
});

it("describes the rule and the traffic in an alert", async () => {
  const rule = 'drop udp (msg:"Hi"; classtype:misc-attack; reference:cve,1-2; metadata:a b; sid:5; rev:2;)';
  expect((await scan(rule, [datagram("x")])).alerts).toEqual([
    {
      rule: {
        ...{ action: "drop", gid: 1, sid: 5, rev: 2, message: "Hi", category: "Misc Attack", priority: 2 },
        ...{ references: ["cve,1-2"], metadata: [["a", "b"]], file: "test.rules", line: 1, text: rule },
      },
      ...{ packet: 1, seconds: 1_700_000_000, nanoseconds: 0, protocol: 17, flow: { id: 1, toServer: true } },
      ...{ source: "192.0.2.1", sourcePort: 40000, destination: "198.51.100.2", destinationPort: 9999 },
    },
  ]);
});

it("takes a segment of data without a handshake for established", async () => {
  const text = "alert tcp any any -> any any (flow:established; dsize:4; flags:PA; sid:1;)";
  expect(await sids(text, new Conversation().send("evil").frames)).toEqual([1]);
});
