/** Which connection a segment belongs to, and where its stream starts, shown by whether an HTTP exchange is parsed. */
import { describe, expect, test } from "vitest";
import { bytes, CLIENT, Conversation, ethernet, ip, SERVER, tagged, u32, udp, zeros } from "../support/index.js";
import { observe } from "./observe.js";

const request = (name) => `GET /${name} HTTP/1.1\r\nHost: a\r\n\r\n`;
const response = (name) => `HTTP/1.1 200 OK\r\nContent-Length: ${name.length}\r\n\r\n${name}`;
const exchange = (talk, name) => talk.send(request(name)).reply(response(name)).close().frames;

/** Ten frames: the handshake (0 to 2), the request (3) and the response (5) with their ACKs, and the close (7 to 9). */
const fetching = (name, numbers = {}) => exchange(new Conversation(numbers).open(), name);
const without = (frames, ...lost) => frames.filter((_, index) => !lost.includes(index));
const goesToServer = (frame) => frame.readUInt16BE(36) === 80;

/** The method, URI and body of each response that was paired with its request. */
async function fetched(frames) {
  const { pdus, skipped, summary } = await observe(frames);
  const bodies = pdus.filter(({ message }) => message?.section === "body");
  const texts = bodies.map(({ message, fileData }) => `${message.method} ${message.uri} ${fileData}`);
  return { texts, skipped, flows: summary.flows };
}

const fish = fetching("fish");
const FISH = "GET /fish fish";
const [syn, synAck] = fish;

describe("a handshake", () => {
  const [ahead, behind] = [900_000, 10].map((serverSeq) => fetching("", { serverSeq })[1]);
  const [otherSyn, otherSynAck] = fetching("", { clientSeq: 777_777, serverSeq: 3 });
  const refusal = new Conversation();
  const both = new Conversation();
  both.add(
    both.segment(true, "S"),
    both.segment(false, "S"),
    both.segment(true, "SA", "", 1),
    both.segment(false, "A"),
  );

  test.each([
    ["a second SYN-ACK that is acknowledged", [syn, ahead, ...fish]],
    ["a second SYN-ACK that is not", [syn, synAck, ahead, ...fish.slice(2)]],
    ["three SYN-ACKs", [syn, ahead, synAck, behind, ...fish.slice(2)]],
    ["two SYN-ACKs and no ACK", [syn, ahead, ...without(fish, 2)]],
    ["only the SYN-ACK that is not acknowledged", [syn, ahead, ...fish.slice(2)]],
    ["a SYN-ACK after the ACK", [...fish.slice(0, 3), ahead, ...fish.slice(3)]],
    ["a SYN-ACK after the request", [...fish.slice(0, 4), behind, ...fish.slice(4)]],
    ["a SYN-ACK for another SYN", [syn, otherSynAck, ...fish.slice(1)]],
    ["two SYNs, of which the first is answered", [syn, otherSyn, ...fish.slice(1)]],
    ["two SYNs, of which the second is answered", [otherSyn, ...fish]],
    ["a SYN that is refused at first", [refusal.segment(true, "S"), refusal.segment(false, "RA"), ...fish]],
    ["a SYN from each side", exchange(both, "fish")],
  ])("with %s is followed", async (_, frames) => {
    const { texts, skipped } = await fetched(frames);
    expect({ texts, skipped }).toEqual({ texts: [FISH], skipped: {} });
  });
});

test("a forged SYN after the handshake does not move the stream's start", async () => {
  const talk = new Conversation().open();
  const forged = new Conversation({ clientSeq: 1002 }).segment(true, "S");
  talk.add(forged, ...talk.segments(true, request("fish"), 2).reverse()).reply(response("fish"));
  expect(await fetched(talk.frames)).toEqual({ texts: [FISH], skipped: {}, flows: 1 });
});

describe("ports that are used again", () => {
  const earlier = fetching("old", { clientSeq: 9e8, serverSeq: 8e8 });

  test.each([
    ["the last data", without(earlier, 5), fish],
    ["the data of both sides", without(earlier, 3, 5), fish],
    ["the data, with the same initial numbers", without(fetching("old"), 3, 5), fish],
    ["data and one FIN", without(earlier, 3, 8, 9), fish],
    ["the whole close", earlier.slice(0, 7), fish],
    ["the whole close, with the client's initial number the same", fetching("old", { serverSeq: 7 }).slice(0, 7), fish],
    ["all but the old handshake, and the new SYN", earlier.slice(0, 3), fish.slice(1)],
    ["the new SYN", earlier, fish.slice(1)],
    ["the new handshake", earlier, fish.slice(3)],
    ["the close and the new SYN", earlier.slice(0, 7), fish.slice(1)],
  ])("start a new flow though the capture lacks %s", async (_, first, second) => {
    const { texts, flows } = await fetched([...first, ...second]);
    expect([texts.at(-1), flows]).toEqual([FISH, 2]);
  });

  test("start a new flow at the first answer if it lacks both close and handshake, and count the segment before", async () => {
    expect(await fetched([...earlier.slice(0, 7), ...fish.slice(3)])).toEqual({
      texts: ["GET /old old", "undefined undefined fish"],
      skipped: { "TCP segments from outside their stream, inspected only as packets": 1 },
      flows: 2,
    });
  });

  test.each([0, 1, 3])("are not taken for that on the word of one forged segment (%i)", async (index) => {
    const { texts, flows } = await fetched([
      ...fish.slice(0, 4),
      fetching("forged", { clientSeq: 5, serverSeq: 6 })[index],
      ...fish.slice(4),
    ]);
    expect([texts, flows]).toEqual([[FISH], 1]);
  });

  test("are not taken for that when data is sent again after the close", async () => {
    expect(await fetched([...fish, fish[5], synAck])).toEqual({ texts: [FISH], skipped: {}, flows: 1 });
  });

  test("count data that is missing before a FIN as a gap", async () => {
    expect((await fetched(without(fish, 5))).skipped).toEqual({ "gaps in TCP streams": 1 });
  });
});

describe("a connection that is picked up at a segment of one byte", () => {
  test.each([
    ["\0", [true]],
    ["X", [true]],
    ["\xff", [false]],
    ["\0", [false, true]],
  ])("loses that byte if it is a keep-alive's (%j, to the server: %j)", async (garbage, directions) => {
    const talk = new Conversation();
    for (const toServer of directions) {
      talk.add(
        talk.segment(toServer, "A", garbage),
        talk.segment(!toServer, "A"),
        talk.segment(toServer, "A", garbage, 1),
      );
    }
    expect(await fetched(exchange(talk, "fish"))).toEqual({ texts: [FISH], skipped: {}, flows: 1 });
  });

  test("keeps the next byte, where that one was urgent and the other side has since shown the protocol", async () => {
    const talk = new Conversation();
    const urgent = talk.segment(true, "PAU", "!");
    const urgentPointer = urgent.length - 3;
    urgent.writeUInt16BE(1, urgentPointer);
    const { frames } = talk.add(urgent).reply(response("fish")).send("x").send("yz");
    const { pdus } = await observe(frames, { dialect: "suricata" });
    expect(pdus.filter(({ toServer }) => toServer).map(({ raw }) => raw)).toEqual(["xyz"]);
  });

  test("loses it where the port tells the protocol", async () => {
    const query = bytes([0, 12], zeros(12)).toString("latin1");
    const { payloads } = await observe(new Conversation({ serverPort: 53 }).send("\0").send(query).frames);
    expect(payloads).toEqual([query]);
  });

  test.each([1, 100])("keeps it if it starts a request, whose rest comes in segments of %i", async (size) => {
    const talk = new Conversation().send("G").send(request("fish").slice(1), size).reply(response("fish"));
    expect((await fetched(talk.frames)).texts).toEqual([FISH]);
  });

  test("keeps it in a stream of no known protocol", async () => {
    expect((await observe(new Conversation().send("a").send("ttack").frames)).payloads).toEqual(["attack"]);
  });
});

describe("the same addresses and ports", () => {
  const inVxlan = (id, frame) =>
    ethernet(ip({}, udp({ destinationPort: 4789 }, bytes([8, 0, 0, 0], u32(id << 8), frame))));
  const interleaved = (first, second) => first.flatMap((frame, index) => [frame, second[index]]);
  const bird = fetching("bird");

  test.each([
    ["two VLANs", (frame) => tagged(1, frame), (frame) => tagged(2, frame)],
    ["a VLAN and none", (frame) => frame, (frame) => tagged(2, frame)],
    ["two outer tags", (frame) => tagged(1, tagged(7, frame)), (frame) => tagged(2, tagged(7, frame))],
    ["two VXLAN networks", (frame) => inVxlan(1, frame), (frame) => inVxlan(2, frame)],
    ["two pairs of VLANs", ...[10, 20].map((id) => (frame) => tagged(goesToServer(frame) ? id : id + 1, frame))],
  ])("on %s are two connections", async (_, wrapFirst, wrapSecond) => {
    const { texts, skipped } = await fetched(interleaved(fish.map(wrapFirst), bird.map(wrapSecond)));
    expect({ texts, skipped }).toEqual({ texts: [FISH, "GET /bird bird"], skipped: {} });
  });

  test.each([
    ["a tag for each direction", fish.map((frame) => tagged(goesToServer(frame) ? 1 : 2, frame))],
    ["a tag in one direction only", fish.map((frame) => (goesToServer(frame) ? frame : tagged(2, frame)))],
    ["those tags, and no handshake", fish.slice(3).map((frame) => tagged(goesToServer(frame) ? 1 : 2, frame))],
    ["a tag that changes after the handshake", fish.map((frame, index) => tagged(index < 3 ? 1 : 2, frame))],
    ["a priority tag now and then", fish.map((frame, index) => (index % 3 ? frame : tagged(0, frame)))],
  ])("with %s are one connection", async (_, frames) => {
    expect(await fetched(frames)).toEqual({ texts: [FISH], skipped: {}, flows: 1 });
  });

  const query = ethernet(ip({}, udp({}, "q")));
  const answer = ethernet(
    ip({ source: SERVER, destination: CLIENT }, udp({ sourcePort: 9999, destinationPort: 40000 }, "a")),
  );
  const flowsOf = async (frames) => (await observe(frames)).packets.map(({ flow }) => flow);

  test("in UDP pair an answer with the query on its own VLAN, or else with one that has had none", async () => {
    const frames = [
      tagged(1, query),
      tagged(2, query),
      tagged(2, answer),
      tagged(3, answer),
      tagged(4, answer),
      tagged(3, answer),
    ];
    expect(await flowsOf(frames)).toEqual([1, 2, 2, 1, 5, 1]);
  });

  test("on hundreds of VLANs are as many flows, each of which is found again", async () => {
    const ids = Array.from({ length: 300 }, (_, index) => index + 1);
    const frames = [query, answer].flatMap((frame) => ids.map((id) => tagged(id, frame)));
    expect(await flowsOf(frames)).toEqual([...ids, ...ids]);
  });
});

test("a stream is recognised though its third byte is not ASCII", async () => {
  const { frames } = new Conversation({ serverPort: 5060 }).open().send("E \xff SIP/2.");
  expect((await observe(frames, { dialect: "suricata" })).ends[0].service).toBe("sip");
});
