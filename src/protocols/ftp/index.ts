/** FTP, and the data connections that it announces. */

import { defineProtocol } from "../define.js";
import { ftpDataParsers, ftpParsers } from "./parser.js";

export const ftp = defineProtocol({
  name: "ftp",
  aliases: { suricata: ["ftp"] },
  probe: { greeting: ["ftp", "filezilla"], suricata: { client: /^(?:USER |PASS |PORT |FEAT)/i, server: /^220 \(/ } },
  stream: ftpParsers,
});

export const ftpData = defineProtocol({
  name: "ftp-data",
  aliases: { snort: ["file"], suricata: ["ftp-data"] },
  stream: ftpDataParsers,
});
