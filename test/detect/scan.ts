/** Runs rules over hand-made traffic. */
import { expect } from "vitest";
import { loadRules } from "../../src/scan/index.js";
import { Conversation, type Data, ethernet, type Frame, ip, pcap, udp } from "../support/index.js";

export async function scan(text: string, frames: Frame[], variables = {}) {
  const rules = loadRules({ name: "test.rules", text }, { variables });
  expect(rules.skipped).toEqual([]);
  const alerts = [];
  const summary = await rules.scan(pcap(frames), (alert) => alerts.push(alert));
  return { alerts, summary, sids: alerts.map(({ rule }) => rule.sid) };
}

export const sids = async (text: string, frames: Frame[], variables = {}) => (await scan(text, frames, variables)).sids;

export const datagram = (payload: Data, ports = {}, addresses = {}) => ethernet(ip(addresses, udp(ports, payload)));

/** Whether a rule with these options alerts on a datagram with this payload. */
export async function matches(options: string, payload: Data): Promise<boolean> {
  const { sids, summary } = await scan(`alert udp any any -> any any (${options} sid:1;)`, [datagram(payload)]);
  expect(summary.skipped).toEqual({});
  return sids.length > 0;
}

/** A whole connection in which the client and the server take turns. */
export function exchange(serverPort: number, ...turns: Data[]): Buffer[] {
  const conversation = new Conversation({ serverPort }).open();
  for (const [index, data] of turns.entries()) {
    if (data.length > 0) conversation[index % 2 === 0 ? "send" : "reply"](data);
  }
  return conversation.close().frames;
}
