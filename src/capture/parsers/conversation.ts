/** A TCP connection and its two channels, as their parsers see them. */
import type { Message, Service } from "../events.js";
import type { CaptureExports } from "../module.js";
import type { TrafficObjects } from "../objects/traffic.js";
import type { Conversation, PduDraft, Stream, StreamParser } from "../parsing.js";
import { Span } from "../span.js";
import { ByteQueueView, ChannelView, type ConnectionView, ParserMethod } from "../stream-records.generated.js";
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
}

export class ParsedConnection implements Conversation {
  readonly request: ParsedChannel;
  readonly response: ParsedChannel;
  transfer: Conversation["transfer"] = { fileName: undefined };
  readonly #record: ConnectionView;
  readonly #shared: Shared;

  constructor(record: ConnectionView, shared: Shared) {
    this.#record = record;
    this.#shared = shared;
    this.request = new ParsedChannel(new ChannelView(record.arrays, record.request), this, shared);
    this.response = new ParsedChannel(new ChannelView(record.arrays, record.response), this, shared);
  }

  changeProtocol(meanwhile?: Service): void {
    this.#shared.module.changeProtocol(this.#record.$at, meanwhile ? this.#numberOf(meanwhile) : 0);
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
  readonly data = new Span();
  seen = 0;
  position = 0;
  readonly toServer: boolean;
  readonly connection: Conversation;
  parser!: StreamParser;
  readonly #record: ChannelView;
  readonly #queue: ByteQueueView;
  readonly #shared: Shared;

  constructor(record: ChannelView, connection: Conversation, shared: Shared) {
    this.toServer = record.toServer;
    this.connection = connection;
    this.#record = record;
    this.#queue = new ByteQueueView(record.arrays, record.data);
    this.#shared = shared;
  }

  use(parser: StreamParser): void {
    this.parser = parser;
    this.#record.parserMethods =
      (parser.flush ? ParserMethod.Flush : 0) |
      (parser.close ? ParserMethod.Close : 0) |
      (parser.skip ? ParserMethod.Skip : 0) |
      (parser.resumesAt ? ParserMethod.ResumesAt : 0);
  }

  /** Catches up with its record, which changes only between the calls to its parser. */
  refresh(): this {
    const { arrays, start, length } = this.#queue;
    this.data.set(arrays.u8, start, start + length);
    this.seen = this.#record.seen;
    this.position = this.#record.position;
    return this;
  }

  get hasUndelivered(): boolean {
    return this.#shared.module.hasUndelivered(this.#record.$at) !== 0;
  }

  deliver(length: number, message?: Message): number {
    this.#shared.outgoing.deliver(this.#record.$at, length, message);
    return length;
  }

  draft(length: number): PduDraft {
    return this.#shared.outgoing.draft(this.#record.$at, length);
  }

  send(): void {
    this.#shared.outgoing.send(this.#record.$at);
  }

  wait(): number {
    return this.#shared.module.wait(this.#record.$at);
  }

  waitFor(length: number): number {
    this.#record.awaited = length;
    return 0;
  }
}
