/** IMAP: the messages that are appended or fetched. */
import type { ParserPair } from "../../capture/parsing.js";
import { type Announce, MailParser } from "../common/mail.js";
import { defineProtocol } from "../define.js";

function imapParsers(): ParserPair {
  const literalAfter =
    (opening: RegExp): Announce =>
    (line) =>
      opening.test(line) ? Number(/\{(\d{1,9})\+?\}\r?\n$/.exec(line)?.[1] ?? 0) : 0;
  return {
    toServer: new MailParser(literalAfter(/^\S+ append /i)),
    toClient: new MailParser(literalAfter(/^\* \d+ fetch |^ /i)),
  };
}

export const imap = defineProtocol({
  name: "imap",
  aliases: { snort: ["file"], suricata: ["imap"] },
  probe: { snort: { server: ["* ok", "* bye", "* preauth"] }, suricata: { server: /^\s*\* (?:OK|BYE|PREAUTH)\b/i } },
  stream: imapParsers,
});
