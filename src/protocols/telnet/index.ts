/** Telnet: a PDU for the complete lines so far. */
import type { StreamParser } from "../../capture/parsing.js";
import { allLines } from "../common/lines.js";
import { defineProtocol } from "../define.js";

const parser: StreamParser = {
  take(stream) {
    const length = allLines(stream);
    return length > 0 ? stream.deliver(length) : stream.wait();
  },
};

export const telnet = defineProtocol({
  name: "telnet",
  aliases: { suricata: ["telnet"] },
  probe: {
    priority: 2,
    magic: (bytes, start) => bytes[start] === 0xff && bytes[start + 1] >= 0xf0 && bytes[start + 1] <= 0xfe,
    // MP3 and UTF-16 text start with the same two bytes.
    suricata: { onlyOnPort: 23 },
  },
  stream: () => ({ toServer: parser, toClient: parser }),
});
