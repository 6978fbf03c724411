/** Runs Suricata rules over hand-made traffic. */
import { expect } from "vitest";
import { loadRules } from "../../../src/scan/index.js";
import { type Frame, pcap } from "../../support/index.js";

export { datagram, exchange } from "../scan.js";

/** A rule of any endpoints. */
export const rule = (protocol: string, options: string, sid = 1, action = "alert") =>
  `${action} ${protocol} any any -> any any (${options} sid:${sid};)\n`;

export async function scan(text: string, frames: Frame[]) {
  const rules = loadRules({ name: "test.rules", text }, { dialect: "suricata" });
  expect(rules.skipped).toEqual([]);
  const alerts = [];
  const { skipped } = await rules.scan(pcap(frames), (alert) => alerts.push(alert));
  return { alerts, skipped, sids: alerts.map(({ rule }) => rule.sid) };
}

export const sids = async (text: string, frames: Frame[]) => (await scan(text, frames)).sids;

/** How often a rule with these options alerts. */
export const count = async (protocol: string, options: string, frames: Frame[]) =>
  (await sids(rule(protocol, options), frames)).length;

/** Options that hold only where the current buffer is just this text. */
export const exactly = (text: string) =>
  `bsize:${text.length}; content:"|${Buffer.from(text, "latin1").toString("hex")}|";`;
