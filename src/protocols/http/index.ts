/** HTTP/1, on any port. HTTP/2 fills the same buffers. */

import { defineProtocol } from "../define.js";
import { events } from "./events.js";
import { log } from "./log.js";
import { httpParsers } from "./parser.js";
import { METHODS } from "./request-line.js";
import { SNORT_BUFFERS } from "./snort-fields.js";
import { SURICATA_BUFFERS } from "./suricata-fields.js";

const SNORT_METHODS = `get head post delete trace connect patch poll search report link unlink copy move lock unlock
  acl bind rebind unbind label merge checkin checkout uncheckout propfind proppatch orderpatch mkcol mkactivity
  mkcalendar mkredirectref mkworkspace updateredirectref unsubscribe version_control baseline_control bcopy bdelete
  bmove bpropfind bproppatch x_ms_enumatts`.split(/\s+/);

export const http = defineProtocol({
  name: "http",
  aliases: { snort: ["file"], suricata: ["http", "http1"] },
  probe: {
    version: "http",
    snort: { client: SNORT_METHODS, server: ["http/"] },
    suricata: {
      client: new RegExp(`^\\s*(?:${METHODS.join("|")})[ \\t]`, "i"),
      server: /^\s*HTTP\/\d/i,
      outranksPorts: true,
    },
  },
  stream: httpParsers,
  buffers: { ...SNORT_BUFFERS, ...SURICATA_BUFFERS },
  events,
  log,
});
