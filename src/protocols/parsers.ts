/** The parser of each service. A service without one is inspected as plain bytes. */
import type { Service } from "../capture/events.js";
import type { Span } from "../capture/span.js";
import { dceParsers, readDceDatagram } from "./dcerpc.js";
import { dnsParsers, readDns } from "./dns.js";
import { ftpDataParsers, ftpParsers } from "./ftp.js";
import { httpParsers } from "./http/parser.js";
import { http2Parsers } from "./http2.js";
import { telnetParsers } from "./lines.js";
import { imapParsers, pop3Parsers, smtpParsers } from "./mail.js";
import type { Message } from "./messages.js";
import type { ParserPair, Protocol, Resources } from "./parser.js";
import { readSip, sipParsers } from "./sip.js";
import { smbParsers } from "./smb.js";
import { socksParsers } from "./socks.js";
import { sshParsers } from "./ssh.js";
import { sunRpcParsers } from "./sunrpc.js";
import { tlsParsers } from "./tls.js";

export const PARSERS: Partial<Record<Protocol, (resources: Resources) => ParserPair>> = {
  dcerpc: dceParsers,
  dns: dnsParsers,
  ftp: ftpParsers,
  "ftp-data": ftpDataParsers,
  http: httpParsers,
  http2: http2Parsers,
  imap: imapParsers,
  "netbios-ssn": smbParsers,
  pop3: pop3Parsers,
  sip: sipParsers,
  smtp: smtpParsers,
  socks: socksParsers,
  ssh: sshParsers,
  ssl: tlsParsers,
  sunrpc: sunRpcParsers,
  telnet: telnetParsers,
};

export const DATAGRAM_PARSERS: Partial<Record<Service, (payload: Span) => Message | undefined>> = {
  dcerpc: readDceDatagram,
  dns: readDns,
  sip: readSip,
};
