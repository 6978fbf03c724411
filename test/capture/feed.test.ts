import { describe, expect, test } from "vitest";
import { CaptureError, CaptureFeed, Loss, Span } from "../../src/capture/index.js";
import { NEVER, NO_PROTOCOL, notBefore, type Protocols, type StreamParser } from "../../src/capture/parsing.js";
import { Heap } from "../../src/memory/heap.js";
import { Memory } from "../../src/memory/memory.js";
import { Conversation, ethernet, ip, pcap, udp } from "../support/index.js";
import { copyEvent, counting, feedOptions, joined, observe, observeFile, readCapture } from "./observe.js";

const memory = new Memory();
const datagram = (text: string, fields = {}) => ethernet(ip(fields, udp({}, text)));

test("bytes that are read straight into memory give the events of bytes that are written", async () => {
  const file = pcap([...new Conversation().open().send(counting(700_000), 60_000).close().frames, datagram("last")]);
  const { events, summary } = await observeFile(file);
  for (const most of [1000, Number.POSITIVE_INFINITY]) {
    const heard = [];
    const keep = (event) => void heard.push(copyEvent(event));
    const feed = new CaptureFeed(new Heap(memory), { packet: keep, pdu: keep }, feedOptions());
    let at = 0;
    const read = (into: Uint8Array) => {
      const count = file.copy(into, 0, at, Math.min(file.length, at + most));
      at += count;
      return count;
    };
    while (feed.readFrom(read));
    expect(feed.end()).toEqual(summary);
    expect(heard).toEqual(events.filter(({ kind }) => kind !== "end"));
  }
});

test("a flow that is kept still says how it ended", async () => {
  const flows = [];
  const first = new Conversation().open().send("GET / HTTP/1.1\r\n\r\n").close().frames;
  const later = { frame: new Conversation({ serverPort: 9 }).segment(true, "S"), time: 2e9 };
  await readCapture(pcap([...first, later]), { flowStart: (flow) => flows.push(flow), packet() {}, pdu() {} });
  expect(flows.map(({ serverPort, service, established }) => [serverPort, service, established])).toEqual([
    [80, "http", true],
    [9, undefined, false],
  ]);
});

test("IPv4 hosts and their mapped IPv6 addresses have flows of their own", async () => {
  const mapped = { source: "::ffff:c000:201", destination: "::ffff:c633:6402" };
  const { packets } = await observe([datagram("a"), datagram("b", mapped), datagram("c")]);
  expect(packets.map(({ flow }) => flow)).toEqual([1, 2, 1]);
});

test("an exhausted memory is an error with a code", () => {
  const heap = new Heap();
  const feed = new CaptureFeed(heap, { packet() {}, pdu() {} }, feedOptions());
  expect(() => {
    for (;;) heap.allocate(1 << 16);
  }).toThrow();
  const file = pcap(new Conversation({ serverPort: 9 }).open().send(counting(9000)).frames);
  expect(() => feed.write(file)).toThrow(expect.objectContaining({ code: "OUT_OF_MEMORY" }));
});

describe("a trap", () => {
  const trap = () => {
    throw new WebAssembly.RuntimeError("unreachable");
  };

  test("ends only its own flow, whose later packets start another", async () => {
    const [own, other] = [1, 2].map((clientPort) => new Conversation({ clientPort, serverPort: 9 }).open());
    const frames = [...own.send("before").frames.splice(0), ...other.send("one, ").frames.splice(0)];
    frames.push(...own.send("fatal").send("after").frames, ...other.send("two").frames);
    const pdus = [];
    const packet = ({ payload }) => `${payload}` === "fatal" && trap();
    const { warnings } = await readCapture(pcap(frames), { packet, pdu: ({ payload }) => pdus.push(`${payload}`) });
    expect(pdus).toEqual(["one, two", "after"]);
    expect(warnings).toEqual(["the scanner failed at packet 11 (unreachable), and went on with the next"]);
  });

  test("is counted at every packet, and spelt out for the first ten", async () => {
    const frames = Array.from({ length: 30 }, () => datagram("a"));
    const { skipped, warnings } = await readCapture(pcap(frames), { packet: trap, pdu: trap, flowEnd: trap });
    expect([skipped, warnings.length]).toEqual([{ [Loss.fault]: 30 }, 10]);
  });

  test("is told from an error of the listener, which ends the scan", async () => {
    const error = new CaptureError("the listener's own");
    const packet = () => {
      throw error;
    };
    await expect(readCapture(pcap([datagram("a")]), { packet, pdu() {} })).rejects.toBe(error);
  });
});

describe("protocols", () => {
  /** With one protocol, which is spoken on port 7. Gives the calls that left WebAssembly. */
  async function speak(serverPort: number, take: StreamParser["take"], recognised = NO_PROTOCOL) {
    const calls = [];
    const noting =
      (name: string, act) =>
      (...values) => {
        calls.push(name);
        return act(...values);
      };
    const parser = { take: noting("take", take) };
    const protocols: Protocols = {
      list: [undefined, { service: "toy", stream: noting("open", () => ({ toServer: parser, toClient: parser })) }],
      tcpPorts: new Map([[7, 1]]),
      recogniseStream: noting("recognise", () => recognised),
      recogniseDatagram: () => NO_PROTOCOL,
      opensProtocol: () => false,
    };
    const unanswered = new Conversation({ serverPort, clientPort: 1 }).segment(true, "S");
    const { frames } = new Conversation({ serverPort }).open().send(counting(20_000), 1000).close();
    return { calls, ...(await observe([unanswered, ...frames], { protocols })) };
  }

  test("are asked to recognise a stream only so far, and not once they say that they never will", async () => {
    expect((await speak(9, () => 0)).calls).toEqual(Array(9).fill("recognise"));
    const { calls, pdus } = await speak(9, () => 0, NEVER);
    expect([calls, joined(pdus)]).toEqual([["recognise"], counting(20_000)]);
  });

  test("are not asked again before the byte that they wait for", async () => {
    expect((await speak(9, () => 0, notBefore("!".charCodeAt(0)))).calls).toEqual(["recognise"]);
    expect((await speak(9, () => 0, notBefore(",".charCodeAt(0)))).calls).toEqual(Array(9).fill("recognise"));
  });

  test("are not called while a parser waits for a length", async () => {
    const take = (stream) => (stream.data.length < 10_000 ? stream.waitFor(10_000) : stream.deliver(10_000));
    const { calls, pdus } = await speak(7, take);
    expect(calls).toEqual(["open", "take", "take", "take", "take"]);
    expect(pdus.map(({ service, payload }) => [service, payload.length])).toEqual(Array(2).fill(["toy", 10_000]));
  });

  test("are not called once a connection is encrypted", async () => {
    const { calls, skipped } = await speak(7, (stream) => {
      stream.connection.goDark();
      return stream.data.length;
    });
    expect([calls, skipped]).toEqual([["open", "take"], { [Loss.encrypted]: 19_000 }]);
  });

  test("may send bytes of their own making, and an empty file is still a file", async () => {
    const { pdus } = await speak(7, (stream) => {
      const draft = stream.draft(4);
      draft.payload.set(Buffer.from("made up"), 0, 4);
      draft.fileData = new Span();
      stream.send();
      return stream.data.length;
    });
    expect(pdus[0]).toMatchObject({ payload: "made", raw: "000,", fileData: "" });
  });
});
