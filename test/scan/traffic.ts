/** Traffic and rules in which much depends on what other flows did before. */
import { Conversation, ethernet, ip, ipFragments, START_TIME, udp } from "../support/index.js";

const COMMON = `
alert udp any any -> any any (content:"probe"; threshold:type threshold, track by_dst, count 3, seconds 60; sid:1;)
alert udp any any -> any any (content:"probe"; detection_filter:track by_dst, count 2, seconds 60; sid:2;)
alert tcp any any -> any any (content:"straggler"; sid:3;)
alert udp any any -> any any (content:"in fragments"; sid:4;)
alert udp any any -> any any (content:"tunnelled"; sid:5;)
`;

export const RULES = {
  snort: `${COMMON}
alert tcp any any -> any any (file_data; content:"MZ file"; sid:6;)`,
  suricata: `${COMMON}
alert udp any any -> any any (content:"tunnelled"; xbits:toggle,seen,track ip_dst; noalert; sid:7;)
alert udp any any -> any any (content:"probe"; xbits:isset,seen,track ip_dst; sid:6;)`,
};

function framesOf(host: number): Buffer[] {
  const [client, server] = [`10.0.${host >> 8}.${host & 255}`, `10.1.0.${host % 3}`];
  const ends = { source: client, destination: server };
  const connect = (serverPort: number) => new Conversation({ client, server, serverPort }).open();
  return [
    ethernet(ip(ends, udp({}, "probe"))),
    ...ipFragments(ends, udp({}, "this comes in fragments"), 16).map(ethernet),
    ...(host % 2 ? [ethernet(ip({}, ip(ends, udp({}, "tunnelled"))))] : []),
    ...connect(21).reply("220 FTP\r\n").send("EPSV\r\n").reply("229 Extended (|||5001|)\r\n").frames,
    ...connect(5001).reply("MZ file", 2).close().frames,
    // Never closed, so it alerts only when it times out or is evicted.
    ...connect(7000).send("straggler", 4).frames,
  ];
}

/** Some hosts talk at once, and now and then all fall silent until their flows time out. */
export function crowd(hosts: number) {
  const frames = Array.from({ length: hosts }, (_, host) => {
    const start = START_TIME + host + 200 * Math.floor(host / 20);
    return framesOf(host).map((frame, index) => ({ frame, time: start + index / 4 }));
  });
  return frames.flat().sort((a, b) => a.time - b.time);
}
