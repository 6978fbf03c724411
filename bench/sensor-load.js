// The traffic under which the sensor's benchmark changes rules. Each load calls `onProbe` as it sends a datagram that
// holds `PROBE`, and `stop` resolves to what was sent.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { Agent, createServer, get } from "node:http";
import { many, word } from "./made-up.js";
import { captureOf, datagram, madeUpScenes } from "./scan-traffic.js";

export const PROBE = "a probe of the sensor";
export const BYTES_A_SECOND = 10e6;

/** Sends at a fixed rate, whether or not the sensor keeps up. `sendNext` gives the bytes that it has sent. */
function paced(sendNext) {
  const started = performance.now();
  let bytes = 0;
  const timer = setInterval(() => {
    while (bytes < (BYTES_A_SECOND * (performance.now() - started)) / 1000) bytes += sendNext();
  }, 2);
  return () => {
    clearInterval(timer);
    return bytes;
  };
}

/** The scanner's mix of protocols, as a pcap stream. */
export function pipedLoad() {
  const probe = datagram(9, PROBE);
  const scenes = madeUpScenes().flatMap((scene) => [scene, probe]);
  return {
    name: "Standard input",
    input: ["-"],
    start(child, onProbe) {
      const pieces = captureOf(scenes, Number.POSITIVE_INFINITY);
      child.stdin.write(pieces.next().value);
      let [take, packets] = [0, 0];
      const halt = paced(() => {
        const [scene, piece] = [scenes[take++ % scenes.length], pieces.next().value];
        if (scene === probe) onProbe();
        packets += scene.length;
        child.stdin.write(piece);
        return piece.length;
      });
      return async () => {
        const bytes = halt();
        child.stdin.end();
        return { packets, replay: () => captureOf(scenes, bytes) };
      };
    },
  };
}

/** An HTTP client and server of this process, captured on their own ports. */
export async function loopbackLoad() {
  const page = many(4000, word).join(" ");
  const server = createServer((_, response) => response.setHeader("Content-Type", "text/html").end(page));
  const socket = createSocket("udp4");
  await Promise.all([once(server.listen(0, "127.0.0.1"), "listening"), once(socket.bind(0, "127.0.0.1"), "listening")]);
  for (const handle of [server, socket]) handle.unref();
  const [port, probePort] = [server.address().port, socket.address().port];
  return {
    name: "Loopback",
    input: ["-i", process.platform === "linux" ? "lo" : "lo0", "--filter", `tcp port ${port} or udp port ${probePort}`],
    start(child, onProbe) {
      const agent = new Agent({ keepAlive: true, maxSockets: 16 });
      const requests = [];
      const halt = paced(() => {
        const request = get({ host: "127.0.0.1", port, path: `/${word()}`, agent }, (response) => response.resume());
        requests.push(once(request, "close").then(() => {}));
        onProbe();
        socket.send(PROBE, probePort, "127.0.0.1");
        return page.length;
      });
      return async () => {
        halt();
        await Promise.all(requests);
        agent.destroy();
        child.kill("SIGTERM");
        return {};
      };
    },
  };
}
