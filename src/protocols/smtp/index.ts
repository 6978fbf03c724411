/** SMTP: the messages that a client sends after DATA or BDAT. */
import type { ParserPair } from "../../capture/parsing.js";
import { type Announce, MailParser, UNTIL_DOT } from "../common/mail.js";
import { defineProtocol } from "../define.js";

function smtpParsers(): ParserPair {
  const announce: Announce = (line) =>
    /^\s*data\s*$/i.test(line) ? UNTIL_DOT : Number(/^\s*bdat +(\d{1,9})\b/i.exec(line)?.[1] ?? 0);
  return { toServer: new MailParser(announce), toClient: new MailParser(() => 0) };
}

export const smtp = defineProtocol({
  name: "smtp",
  aliases: { snort: ["file"], suricata: ["smtp"] },
  probe: {
    greeting: ["smtp", "mail"],
    snort: { client: ["helo", "ehlo"] },
    suricata: { client: /^\s*(?:EHLO|HELO)/i },
  },
  stream: smtpParsers,
});
