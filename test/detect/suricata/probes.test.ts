import { expect, it } from "vitest";
import { dns, sized } from "../../support/index.js";
import { datagram, exchange, rule, sids } from "./scan.js";

const PROTOCOLS = ["http1", "http2", "tls", "smtp", "ftp", "pop3", "sip", "telnet", "dnp3", "dns", "modbus", "enip"];
const RULES = PROTOCOLS.map((name, index) => rule(name, "flow:stateless;", index + 1)).join("");

const protocolsOf = async (frames) => [...new Set(await sids(RULES, frames))].map((sid) => PROTOCOLS[sid - 1]).join();

it.each([
  ["", 6379, "INFO\r\n", "$2\r\nok\r\n"],
  ["", 6379, "PUBLISH news hello\r\n", ":1\r\n"],
  ["", 6379, "SET a 1\r\n", "+OK\r\n"],
  ["", 6379, "GETSET a 1\r\n", "-ERR no\r\n"],
  ["", 6379, "*3\r\n$3\r\nSET\r\nGET / HTTP/1.1\r\n", ":1\r\n"],
  ["", 554, "GET_PARAMETER rtsp://a RTSP/1.0\r\n\r\n", "RTSP/1.0 200 OK\r\n\r\n"],
  ["", 80, "GET%00 / HTTP/1.1\r\n\r\n", ""],
  ["", 9999, "\xff\xfeh\0i\0", "ok"],
  ["", 9999, "\x05\x64 is no frame", "ok"],
  ["", 9999, "\x16\x03 is no record", "ok"],
  ["", 9999, "hello", "abc\x04\0\0\0\0\0"],
  ["", 53, "this is no query at all\n", "nor is this an answer\n"],
  ["", 502, "hello there\n", "hello\n"],
  ["", 44818, "hello there\n", "hello\n"],
  ["sip", 5060, "INFO sip:a@example.com SIP/2.0\r\n\r\n", ""],
  ["sip", 5060, "OPTIONS sip:a@example.com SIP/2.0\r\n\r\n", ""],
  ["http1", 9999, "PUT /a\r\n", ""],
  ["http1", 9999, "M-POST /a HTTP/1.1\r\n\r\n", ""],
  ["telnet", 23, "\xff\xfd\x18", "ok\r\n"],
  ["dns", 53, sized(2, dns(["a.example"])), ""],
  ["modbus", 502, "\0\x01\0\0\0\x02\x01\x11", ""],
])("finds %j on port %i in %j", async (protocol, port, request, response) => {
  expect(await protocolsOf(exchange(port, request, response))).toBe(protocol);
});

it.each([
  ["ftp", "220 mail.example.com ready\r\n", "USER a\r\n"],
  ["smtp", "220 ftp.example.com\r\n", "EHLO a\r\n"],
  ["ftp", "220 Some FTP server\r\n", "SYST\r\n"],
  ["ftp", "220 (server 1.0)\r\n", "SYST\r\n"],
  ["pop3", "+OK ready\r\n", "USER a\r\n"],
])("finds %s after the greeting %j", async (protocol, greeting, command) => {
  expect(await protocolsOf(exchange(9999, "", greeting, command))).toBe(protocol);
});

it.each([
  ["", 5060, "INFO about nothing"],
  ["sip", 5060, "INFO sip:a@example.com SIP/2.0\r\n\r\n"],
  ["", 53, "this is no query at all"],
  ["dns", 53, dns(["a.example"])],
])("finds %j in a datagram to port %i", async (protocol, destinationPort, payload) => {
  expect(await protocolsOf([datagram(payload, { destinationPort })])).toBe(protocol);
});
