import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { datagram } from "../detect/scan.js";
import { pcap } from "../support/index.js";
import { MAIN, scratchFolder, sidsIn } from "./run.js";

const scratch = scratchFolder();

/** No input is known to trap, so this makes the capture module's call to the detector do so at the second packet. */
const SABOTAGE = `
const { Instance } = WebAssembly;
WebAssembly.Instance = function (module, imports) {
  let packets = 0;
  const failing = (onPacket) => (packet) => {
    if (++packets === 2) throw new WebAssembly.RuntimeError("unreachable");
    onPacket(packet);
  };
  const host = imports?.host?.onPacket && { ...imports.host, onPacket: failing(imports.host.onPacket) };
  return new Instance(module, host ? { ...imports, host } : imports);
};`;

it("names the packet at which the scanner trapped, scans the rest, and exits with an error", () => {
  const rules = [1, 2, 3].map((sid) => `alert udp any any -> any any (content:"fish ${sid}"; sid:${sid};)`);
  const capture = scratch.write("three.pcap", pcap([1, 2, 3].flatMap((sid) => datagram(`fish ${sid}`))));
  const node = ["--require", scratch.write("sabotage.cjs", SABOTAGE)];
  const scan = ["scan", "-r", scratch.write("fish.rules", rules.join("\n")), capture];
  const { status, stdout, stderr } = spawnSync(process.execPath, [...node, MAIN, ...scan], { encoding: "utf8" });
  expect([status, sidsIn(stdout)]).toEqual([2, [1, 3]]);
  expect(stderr).toContain("three.pcap: warning: the scanner failed at packet 2 (unreachable)");
});
