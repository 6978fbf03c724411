// The table of Suricata's keywords: those that it shares with Snort 2, and its own.

import { EVENTS, type EventName } from "../../../protocols/registry.js";
import type { Draft, Keyword, KeywordTable } from "../../draft.js";
import { quote, RuleError, unsupported } from "../../errors.js";
import { bufferKeywords as snortBuffers } from "../../keywords/buffers.js";
import { byteKeywords } from "../../keywords/bytes.js";
import { addContent, contentKeywords } from "../../keywords/content.js";
import { descriptionKeywords, withoutEffect } from "../../keywords/description.js";
import { flowKeywords } from "../../keywords/flow.js";
import { packetKeywords } from "../../keywords/packet.js";
import { pcreKeywords } from "../../keywords/pcre.js";
import { protocolKeywords } from "../../keywords/protocols.js";
import { rateKeywords } from "../../keywords/rates.js";
import { expectNoValue, splitArgument, splitList } from "../../values.js";
import { bufferKeywords } from "./buffers.js";
import { numberKeywords } from "./numbers.js";
import { stateKeywords } from "./state.js";

const pick = (family: KeywordTable, names: string): KeywordTable =>
  Object.fromEntries(names.split(" ").map((name) => [name, family[name]]));

/** The release whose manual these keywords follow. */
const VERSION = [8, 0, 0];

function holdsForVersion(condition: string): boolean {
  const [, operator, digits] = /^([<>]=?)\s*(\d+(?:\.\d+){0,2})$/.exec(condition) ?? [];
  if (!operator) throw new RuleError(`expected a version such as ">= 7.0", found ${quote(condition)}`);
  const wanted = digits.split(".").map(Number);
  const order = VERSION.map((part, index) => part - (wanted[index] ?? 0)).find(Boolean) ?? 0;
  return order === 0 ? operator.endsWith("=") : order > 0 === operator.startsWith(">");
}

function requires(_: Draft, value: string): void {
  for (const [kind, what] of splitList(value.replace(/\bversion(?=[<>])/g, "$& ")).map(splitArgument)) {
    const ranges = (): string[][] => what.split("|").map((range) => range.trim().split(/\s+(?=[<>])/));
    const isMet =
      kind === "version"
        ? ranges().some((range) => range.every(holdsForVersion))
        : (kind === "keyword" && KEYWORDS.has(what)) || (kind === "feature" && /^ja[34]$/.test(what));
    if (!isMet) throw unsupported(`${quote(`${kind} ${what}`)} is not met`);
  }
}

const ownKeywords: KeywordTable = {
  uricontent: (draft, value) => addContent(draft, value, { name: "http.uri" }),
  startswith(draft, value) {
    expectNoValue(value);
    const content = draft.lastContent();
    if (content.relative || content.offset !== 0)
      throw new RuleError("cannot be mixed with offset, distance or within");
    content.depth = content.bytes.length;
  },
  endswith(draft, value) {
    expectNoValue(value);
    draft.lastContent().atEnd = true;
  },
  "tcp.flags": packetKeywords.flags,
  "tcp.seq": packetKeywords.seq,
  "tcp.ack": packetKeywords.ack,
  "tcp.window": packetKeywords.window,
  "dcerpc.iface": protocolKeywords.dce_iface,
  "dcerpc.opnum": protocolKeywords.dce_opnum,
  ssl_state: (draft, value) => protocolKeywords.ssl_state(draft, value.replaceAll("|", ",")),
  "app-layer-event"({ rule }, value) {
    const event = value.toLowerCase().replace(/^http1\./, "http.");
    if (!EVENTS.has(event)) throw unsupported(`the event ${quote(value)} is not supported`);
    rule.tests.push({ kind: "event", event: event as EventName });
  },
  requires,
  prefilter: withoutEffect,
};

const FAMILIES = [
  pick(descriptionKeywords, "msg sid gid rev priority classtype reference metadata target tag replace"),
  pick(byteKeywords, "byte_test byte_jump byte_extract byte_math isdataat"),
  pick(snortBuffers, "pkt_data base64_decode base64_data"),
  pick(protocolKeywords, "dce_iface dce_opnum rpc"),
  pick(pcreKeywords, "pcre"),
  ...[contentKeywords, packetKeywords, flowKeywords, rateKeywords],
  ...[bufferKeywords, numberKeywords, stateKeywords, ownKeywords],
];

export const KEYWORDS: ReadonlyMap<string, Keyword> = new Map(FAMILIES.flatMap((family) => Object.entries(family)));

/** Suricata's other keywords, which must not be reported as typing errors. */
export const UNSUPPORTED = new RegExp(
  `^(?:${[
    "asn1|cip_service|config|datarep|domain|entropy|flowvar|frame|ftpbounce|geoip|iprep|lua|luaxform|nfq_set_mark|pktvar|subslice|tld",
    "(?:decode|engine|stream)-event|app-layer-state|\\w+-csum|file[.a-z\\d]+|flow\\.\\w+|tls[._]store|tcp\\.session",
    "(?:dhcp|dnp3|email|enip|ether|ftp|ftpdata|http2|igmp|ike|krb5|ldap|mdns|modbus|mqtt|nfs|ntp|pgsql|quic|rfb|sctp|sdp|sip|smb|smtp|snmp|vlan|websocket)(?:[._].+)?",
  ].join("|")})$`,
);
