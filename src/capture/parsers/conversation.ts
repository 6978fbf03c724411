/** A TCP connection and its two channels, as their parsers see them. */
import type { Message, Service } from "../events.js";
import type { CaptureExports } from "../module.js";
import type { TrafficObjects } from "../objects/scan.js";
import type { Conversation, PduDraft, Stream, StreamParser } from "../parsing.js";
import { Span } from "../span.js";
import { type ChannelView, type ConnectionView, ParserMethod } from "../stream-records.generated.js";
import type { AnnouncedPorts } from "./announced.js";
import type { Outgoing } from "./outgoing.js";

/** What a connection says of another that is still to come. */
export interface Announcement {
  protocol: number;
  transfer: Conversation["transfer"];
}

/** What the connections of one scan share. */
export interface Shared {
  readonly module: CaptureExports;
  readonly objects: TrafficObjects;
  readonly outgoing: Outgoing;
  readonly announced: AnnouncedPorts<Announcement>;
  /** These move to the record that is wanted, so that no connection needs views of its own. */
  readonly connection: ConnectionView;
  readonly channel: ChannelView;
}

export class ParsedConnection implements Conversation {
  readonly request: ParsedChannel;
  readonly response: ParsedChannel;
  transfer: Conversation["transfer"] = { fileName: undefined };
  readonly #at: number;
  readonly #shared: Shared;

  constructor(record: ConnectionView, shared: Shared) {
    this.#at = record.$at;
    this.#shared = shared;
    this.request = new ParsedChannel(record.request, true, this, shared);
    this.response = new ParsedChannel(record.response, false, this, shared);
  }

  get #record(): ConnectionView {
    return this.#shared.connection.$move(this.#at);
  }

  changeProtocol(meanwhile?: Service): void {
    this.#shared.module.changeProtocol(this.#at, meanwhile ? this.#numberOf(meanwhile) : 0);
  }

  goDark(): void {
    this.#record.encrypted = true;
  }

  announceDataPort(port: number, service: Service): void {
    const { announced, objects } = this.#shared;
    const announcement = { protocol: this.#numberOf(service), transfer: this.transfer };
    announced.announce(objects.flows.at(this.#record.flow), port, announcement);
    this.#record.hasAnnouncedPort = true;
  }

  #numberOf(service: Service): number {
    const number = this.#shared.objects.services.indexOf(service);
    if (number < 0) throw new RangeError(`no protocol has the name "${service}"`);
    return number;
  }
}

export class ParsedChannel implements Stream {
  /** These three are set before each call to its parser. */
  readonly data = new Span();
  seen = 0;
  position = 0;
  readonly toServer: boolean;
  readonly connection: Conversation;
  parser!: StreamParser;
  readonly #at: number;
  readonly #shared: Shared;

  constructor(address: number, toServer: boolean, connection: Conversation, shared: Shared) {
    this.toServer = toServer;
    this.connection = connection;
    this.#at = address;
    this.#shared = shared;
  }

  use(parser: StreamParser): void {
    this.parser = parser;
    this.#shared.channel.$move(this.#at).parserMethods =
      (parser.flush ? ParserMethod.Flush : 0) |
      (parser.close ? ParserMethod.Close : 0) |
      (parser.skip ? ParserMethod.Skip : 0) |
      (parser.resumesAt ? ParserMethod.ResumesAt : 0);
  }

  get hasUndelivered(): boolean {
    return this.#shared.module.hasUndelivered(this.#at) !== 0;
  }

  deliver(length: number, message?: Message): number {
    this.#shared.outgoing.deliver(this.#at, length, message);
    return length;
  }

  draft(length: number): PduDraft {
    return this.#shared.outgoing.draft(this.#at, length);
  }

  send(): void {
    this.#shared.outgoing.send(this.#at);
  }

  wait(): number {
    return this.#shared.module.wait(this.#at);
  }

  waitFor(length: number): number {
    this.#shared.channel.$move(this.#at).awaited = length;
    return 0;
  }
}
