/** The Common Industrial Protocol, over EtherNet/IP. */
import { defineProtocol } from "../define.js";

export const cip = defineProtocol({
  name: "cip",
  aliases: { suricata: ["enip"] },
  ports: { tcp: [44818], udp: [2222] },
  probe: {
    suricata: {
      morePorts: { udp: [44818] },
      // EtherNet/IP opens with a command, or a count of items, that is little-endian and under 256.
      fitsPort: ({ bytes, start, length }) => length >= 2 && bytes[start + 1] === 0,
    },
  },
});
