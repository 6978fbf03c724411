/** POP3: the messages that a server sends for RETR or TOP. */
import type { ParserPair } from "../../capture/parsing.js";
import { type Announce, MailParser, UNTIL_DOT } from "../common/mail.js";
import { defineProtocol } from "../define.js";

const MAX_PIPELINED_COMMANDS = 1000;

function pop3Parsers(): ParserPair {
  /** For each command not yet answered, whether it asks for a message. */
  const asked: boolean[] = [];
  const command: Announce = (line) => {
    if (asked.push(/^\s*(retr|top)\s/i.test(line)) > MAX_PIPELINED_COMMANDS) asked.shift();
    return 0;
  };
  const reply: Announce = (line) => (/^[+-]/.test(line) && asked.shift() && /^\+ok/i.test(line) ? UNTIL_DOT : 0);
  return { toServer: new MailParser(command), toClient: new MailParser(reply) };
}

export const pop3 = defineProtocol({
  name: "pop3",
  aliases: { snort: ["file"], suricata: ["pop3"] },
  probe: { snort: { server: ["+ok", "-err"] }, suricata: { server: /^\s*\+OK /i } },
  stream: pop3Parsers,
});
