/** HTTP/2 in the clear. Its messages are those of HTTP/1. */
import { startsWith, u16be } from "../../capture/bytes.js";
import { defineProtocol } from "../define.js";
import { http2Parsers } from "./parser.js";

const SETTING_BYTES = 6;

export const http2 = defineProtocol({
  name: "http2",
  aliases: { snort: ["http", "file"], suricata: ["http2", "http"] },
  probe: {
    // A server opens with a frame of settings.
    magic: (bytes, start, end, toServer) =>
      toServer ? startsWith(bytes, start, end, "PRI * HTTP/") : startsWith(bytes, start + 3, end, "\x04\0\0\0\0\0"),
    suricata: {
      confirms: ({ bytes, start }, toServer) =>
        toServer || (bytes[start] === 0 && u16be(bytes, start + 1) % SETTING_BYTES === 0),
    },
  },
  stream: http2Parsers,
});
