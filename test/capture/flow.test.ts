import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CaptureFeed } from "../../src/capture/index.js";
import { Heap } from "../../src/memory/heap.js";
import { CLIENT, Conversation, ethernet, ip, pcap, SERVER, START_TIME, udp } from "../support/index.js";
import { copyEvent, counting, feedOptions, joined, observe } from "./observe.js";

const connect = (endpoints = {}) => new Conversation({ serverPort: 7000, ...endpoints }).open();
const at = (seconds, frames) => frames.map((frame) => ({ frame, time: START_TIME + seconds }));

describe("reassembly", () => {
  test("gives the same stream however it is cut, shuffled, repeated and overlapped, across sequence wrap", async () => {
    const text = counting(600);
    const pieces = fc.array(fc.tuple(fc.nat(599), fc.integer({ min: 1, max: 200 })), { maxLength: 20 });
    const property = fc.asyncProperty(pieces, fc.integer({ min: 1, max: 99 }), fc.nat(), async (extra, size, turn) => {
      const talk = connect({ clientSeq: 2 ** 32 - 300 });
      const whole = talk.segments(true, text, size);
      const repeats = extra.map(([start, length]) =>
        talk.segment(true, "A", text.slice(start, start + length), 600 - start),
      );
      const first = whole.splice(0, turn % whole.length).reverse();
      const { payloads, skipped } = await observe(talk.add(...whole, ...repeats, ...first).close().frames);
      expect(payloads).toEqual([text]);
      expect(skipped).toEqual({});
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test("keeps the first copy of bytes that are sent again differently", async () => {
    const talk = connect().send("first");
    expect((await observe(talk.add(talk.segment(true, "A", "OTHER!", 5)).frames)).payloads).toEqual(["first!"]);
  });

  test("goes on past a gap that the receiver acknowledges, and does not join across it", async () => {
    const talk = connect();
    const [a, , c] = talk.segments(true, "aaabbbccc", 3);
    const { pdus, skipped } = await observe(talk.add(a, c).send("ddd").close().frames);
    expect(pdus).toMatchObject([{ payload: "aaa" }, { payload: "cccddd", streamStart: 6, streamEnd: 12 }]);
    expect(skipped).toEqual({ "gaps in TCP streams": 1 });
  });

  test("stops waiting for a segment at the limit", async () => {
    const talk = connect();
    const [, ...rest] = talk.segments(true, "abcdef", 1);
    const { payloads, skipped } = await observe(talk.add(...rest).frames, { limits: { reorderSegments: 3 } });
    expect(payloads).toEqual(["bcdef"]);
    expect(skipped["waits for a missing TCP segment given up at the limit"]).toBe(1);
  });

  test("repeats the end of a PDU that had to be cut, so that nothing falls between two", async () => {
    const text = counting(100_000);
    const { pdus } = await observe(connect().send(text).frames);
    expect(pdus.map((pdu) => pdu.repeated)).toEqual([0, 1024, 1024, 1024]);
    expect(joined(pdus)).toBe(text);
  });

  test("ends a long turn when the other side speaks, and lets short ones add up", async () => {
    const { pdus } = await observe(connect().send(counting(9000)).reply("?").send("su").reply("?").send("do").frames);
    expect(pdus.filter((pdu) => pdu.toServer).map((pdu) => pdu.payload)).toEqual([counting(9000), "sudo"]);
  });

  test("says when a PDU is just a packet seen before", async () => {
    const { pdus } = await observe(connect().send("whole").reply("in pieces", 3).frames);
    expect(pdus.map((pdu) => pdu.seenAsPacket)).toEqual([true, false]);
  });

  test("delivers at a reset, and still joins up with what follows a forged one", async () => {
    const talk = connect().send("at");
    const { pdus } = await observe(talk.add(talk.segment(true, "R")).send("tack").frames);
    expect(pdus).toMatchObject([{ payload: "at" }, { payload: "attack", repeated: 2 }]);
  });

  test("is not ended by a stray SYN", async () => {
    const stray = new Conversation({ serverPort: 7000, clientSeq: 9 }).segment(true, "S");
    expect((await observe(connect().send("at").add(stray).send("tack").frames)).payloads).toEqual(["attack"]);
  });
});

describe("flows", () => {
  test("are established by the handshake's last packet", async () => {
    const { packets } = await observe(connect().frames);
    expect(packets.map(({ toServer, established }) => [toServer, established])).toEqual([
      [true, false],
      [false, false],
      [true, true],
    ]);
  });

  test("are picked up midstream, and in one direction only", async () => {
    const { pdus, ends } = await observe(new Conversation().segments(false, "from the server", 4));
    expect(pdus).toMatchObject([{ payload: "from the server", toServer: false, source: SERVER, sourcePort: 80 }]);
    expect(ends).toMatchObject([{ midstream: true }]);
  });

  test("start afresh when ports are used again", async () => {
    const frames = [...connect().send("one").close().frames, ...connect({ clientSeq: 7 }).send("two").frames];
    expect((await observe(frames)).pdus).toMatchObject([
      { payload: "one", flow: 1 },
      { payload: "two", flow: 9 },
    ]);
  });

  test("pair UDP requests with their replies", async () => {
    const query = ip({}, udp({ destinationPort: 53 }, "q"));
    const answer = ip({ source: SERVER, destination: CLIENT }, udp({ sourcePort: 53, destinationPort: 40000 }, "a"));
    expect((await observe([query, answer].map(ethernet))).packets).toMatchObject([
      { flow: 1, toServer: true, established: false, service: "dns" },
      { flow: 1, toServer: false, established: true, service: "dns" },
    ]);
  });

  test.each([
    ["outlive a pause", 170, ["ab"]],
    ["outlive time that runs backwards", -100_000, ["ab"]],
    ["time out", 190, ["a", "b"]],
  ])("%s", async (_, pause, payloads) => {
    const talk = connect().send("a");
    const before = at(0, talk.frames.splice(0));
    expect((await observe([...before, ...at(pause, talk.send("b").frames)])).payloads).toEqual(payloads);
  });

  test("are found again for as long as they live, while thousands come and go around them", async () => {
    const visits = fc.sample(fc.tuple(fc.noBias(fc.nat(2999)), fc.noBias(fc.nat(99))), { seed: 2, numRuns: 20_000 });
    const known = new Map();
    const [frames, expected] = [[], []];
    let now = 0;
    for (const [index, [port, pause]] of visits.entries()) {
      if (pause === 0) now++;
      // Flows end at the first sweep, one in five seconds, that finds them idle for over thirty.
      const isNew = !known.has(port) || now - (now % 5) > known.get(port).seen + 30;
      known.set(port, { id: isNew ? index + 1 : known.get(port).id, seen: now });
      expected.push(known.get(port).id);
      frames.push(...at(now, [ethernet(ip({}, udp({ sourcePort: 20_000 + port }, "x")))]));
    }
    expect(new Set(expected).size).toBeGreaterThan(6000);
    expect((await observe(frames)).packets.map(({ flow }) => flow)).toEqual(expected);
  });

  test("time out sooner once they have closed", async () => {
    const talk = connect().send("a");
    const other = (seconds) => at(seconds, [ethernet(ip({}, udp({}, "x")))]);
    const frames = [...at(0, talk.frames.splice(0)), ...other(40), ...at(41, talk.close().frames), ...other(75)];
    const { packets } = await observe([...frames, ...at(76, [talk.segment(true, "A", "late")])]);
    expect(packets.at(-1).flow).toBe(packets.length);
  });

  test.each([
    [{ flows: 8 }, "flows evicted from a full table"],
    [{ streamBytes: 8 * 256 }, "flows evicted for memory"],
  ])("are evicted under %o, counted, and lose nothing that they held", async (limits, reason) => {
    const names = Array.from({ length: 600 }, (_, index) => `flow ${index}`);
    const frames = names.flatMap((name, index) => connect({ clientPort: 30000 + index }).send(name).frames);
    const { payloads, skipped } = await observe(frames, { limits });
    expect(payloads).toEqual(names);
    expect(skipped[reason]).toBeGreaterThan(590);
  });

  test("yield the same events however they are sharded", async () => {
    const frames = Array.from({ length: 600 }, (_, index) =>
      at(index, connect({ client: `10.0.${index >> 8}.${index & 255}` }).send(`flow ${index}`).frames),
    ).flat();
    const whole = await observe(frames);
    const shares = await Promise.all([0, 1, 2].map((index) => observe(frames, { shard: { index, count: 3 } })));
    const merged = shares.flatMap(({ pdus }) => pdus).sort((a, b) => a.number - b.number || a.flow - b.flow);
    expect(merged).toEqual(whole.pdus);
    for (const { summary } of shares) expect(summary.flows).toBeGreaterThan(150);
  });

  test("can be flushed and aged on a quiet link", () => {
    const events = [];
    const listener = {
      packet() {},
      pdu: (pdu) => events.push(copyEvent(pdu).payload),
      flowEnd: () => events.push("end"),
    };
    const feed = new CaptureFeed(new Heap(), listener, feedOptions());
    feed.write(pcap(connect().send("waiting", 2).frames));
    feed.tick(1);
    expect(events).toEqual([]);
    feed.tick(1);
    feed.tick(1);
    expect(events).toEqual(["waiting"]);
    feed.tick(200);
    expect(events).toEqual(["waiting", "end"]);
  });
});
