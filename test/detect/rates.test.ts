import { expect, it } from "vitest";
import { RateFilter } from "../../src/scan/rates.js";
import { START_TIME } from "../support/index.js";
import { datagram, scan } from "./scan.js";

/** The numbers of the packets that alert, given the second at which each is sent. */
async function alerting(option, seconds, sources = []) {
  const frames = seconds.map((second, at) => ({
    frame: datagram("x", {}, { source: sources[at] }),
    time: START_TIME + second,
  }));
  const { alerts } = await scan(`alert udp (${option}; sid:1;)`, frames);
  return alerts.map(({ packet }) => packet);
}

const SECONDS = [0, 1, 2, 3, 4, 10, 11, 12, 40];

it.each([
  ["threshold:type limit, track by_src, count 2, seconds 10", [1, 2, 6, 7, 9]],
  ["threshold:type threshold, track by_src, count 2, seconds 10", [2, 4, 6, 8]],
  ["threshold:type both, track by_src, count 2, seconds 10", [2, 7]],
  ["threshold:type both, track by_src, count 1, seconds 10", [1, 6, 9]],
  ["detection_filter:track by_src, count 3, seconds 10", [4, 5, 6, 7, 8]],
  ["detection_filter:track by_src, count 5, seconds 10", []],
])("%s lets packets %j alert", async (option, expected) => {
  expect(await alerting(option, SECONDS)).toEqual(expected);
});

it("counts for each tracked address apart", async () => {
  const sources = ["10.0.0.1", "10.0.0.2", "10.0.0.1"];
  const limit = (track) => alerting(`threshold:type limit, track ${track}, count 1, seconds 9`, [0, 1, 2], sources);
  expect(await limit("by_src")).toEqual([1, 2]);
  expect(await limit("by_dst")).toEqual([1]);
});

it("bounds its memory, and counts the live windows that it forgets", () => {
  const losses = [];
  const filter = new RateFilter((reason) => losses.push(reason), 4);
  const threshold = { type: "limit", track: "by_src", count: 1, seconds: 60 };
  const admits = (source) => filter.admits({ threshold }, { rule: { gid: 1, sid: 1 }, source, seconds: 0 });
  expect([..."abcad"].map(admits)).toEqual([true, true, true, false, true]);
  expect(losses).toHaveLength(1);
  expect(admits("b")).toBe(true);
});
