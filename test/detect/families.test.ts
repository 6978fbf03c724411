import { expect, it } from "vitest";
import { datagram, scan } from "./scan.js";

const HOSTS = ["10.0.0.1", "2001:db8::1", "::ffff:a00:1"];
const FRAMES = HOSTS.map((source, at) => datagram("x", { sourcePort: at + 1 }, { source, destination: source }));

it.each([
  ["::/0", ["2001:db8::1", "::ffff:a00:1"]],
  ["::/8", ["::ffff:a00:1"]],
  ["::ffff:10.0.0.1", ["::ffff:a00:1"]],
  ["!::/0", ["10.0.0.1"]],
  ["0.0.0.0/0", ["10.0.0.1"]],
  ["10.0.0.0/8", ["10.0.0.1"]],
  ["[2000::-ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff,0.0.0.0/1]", ["10.0.0.1", "2001:db8::1"]],
  ["[::/0,0.0.0.0/0]", HOSTS],
])("the network %s holds %j", async (network, hosts) => {
  const { alerts } = await scan(`alert udp ${network} any -> any any (sid:1;)`, FRAMES);
  expect(alerts.map(({ sourcePort }) => HOSTS[sourcePort - 1])).toEqual(hosts);
});
