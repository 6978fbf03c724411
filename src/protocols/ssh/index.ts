/** SSH, up to its first encrypted segments. */

import { defineProtocol } from "../define.js";
import { buffers, log } from "./fields.js";
import { sshParsers } from "./parser.js";

const BANNER = /^\s*SSH-/i;

export const ssh = defineProtocol({
  name: "ssh",
  aliases: { suricata: ["ssh"] },
  probe: {
    snort: { client: ["ssh-"], server: ["ssh-"] },
    suricata: { client: BANNER, server: BANNER, outranksPorts: true },
  },
  stream: sshParsers,
  buffers,
  log,
});
