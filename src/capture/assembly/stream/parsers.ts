// Gives a connection's channels to the parsers of a protocol, and takes them away again.

import { callParser, openParsers } from "../host";
import { traitsOf } from "../scan";
import { Channel, Connection, ParserMethod } from "../stream-records";

/** From the first byte that each channel still holds. A protocol without parsers goes as plain bytes. */
export function speak(connection: Connection, protocol: i32): void {
  const traits = traitsOf(protocol);
  connection.flow.service = traits.service;
  connection.protocol = <u8>protocol;
  connection.hasOpenParsers = false;
  handOver(connection.request, traits.hasStreamParsers);
  handOver(connection.response, traits.hasStreamParsers);
}

/** Another protocol follows, and is looked for afresh. Until it is found, the service is `meanwhile`. */
export function changeProtocol(connection: Connection, meanwhile: u8): void {
  connection.flow.service = meanwhile;
  restart(connection.request);
  restart(connection.response);
}

function restart(channel: Channel): void {
  closeParser(channel);
  handOver(channel, false);
  channel.searching = true;
}

function handOver(channel: Channel, hasParser: bool): void {
  channel.hasParser = hasParser;
  channel.searching = channel.lost = false;
  channel.lastAnswer = 0;
  channel.seen = channel.awaited = 0;
}

export function isParsed(channel: Channel): bool {
  return channel.hasParser && !channel.lost;
}

export function ensureParsers(connection: Connection): void {
  if (connection.hasOpenParsers) return;
  openParsers(connection);
  connection.hasOpenParsers = true;
}

/** For a channel that has a parser. */
export function parserHas(channel: Channel, method: ParserMethod): bool {
  ensureParsers(channel.connection);
  return (channel.parserMethods & method) !== 0;
}

/** For a method that the channel's open parser has. */
export function invoke(channel: Channel, method: ParserMethod, count: i32 = 0): i32 {
  return callParser(channel, method, channel.data.start, channel.data.length, channel.seen, channel.position, count);
}

/** A parser that was never opened holds nothing. */
export function closeParser(channel: Channel): void {
  channel.awaited = 0;
  if (!channel.hasParser || !channel.connection.hasOpenParsers) return;
  if (parserHas(channel, ParserMethod.Close)) invoke(channel, ParserMethod.Close);
}
