/** Answers the capture module's calls for recognition and parsing, which assembly/host.ts lists, from the protocols. */
import type { Heap } from "../../memory/heap.js";
import { BufferPool } from "../byte-queue.js";
import type { Limits } from "../limits.js";
import type { Losses } from "../losses.js";
import type { CaptureExports } from "../module.js";
import type { TrafficObjects } from "../objects/traffic.js";
import type { ParserPair, Protocols, Resources } from "../parsing.js";
import { PacketView } from "../records.generated.js";
import { PartitionView, PORTS, type SettingsView } from "../scan-records.generated.js";
import { Span } from "../span.js";
import { ByteQueueView, ChannelView, ConnectionView, Sender, TrackedFlowView } from "../stream-records.generated.js";
import { AnnouncedPorts } from "./announced.js";
import { type ParsedChannel, ParsedConnection, type Shared } from "./conversation.js";
import { Outgoing } from "./outgoing.js";

export class ParserHost {
  readonly #heap: Heap;
  readonly #protocols: Protocols;
  readonly #objects: TrafficObjects;
  readonly #limits: Limits;
  readonly #losses: Losses;
  #shared!: Shared;
  /** By the addresses of their records: those of partitions, and of the channels that have had a parser. */
  readonly #resources = new Map<number, Resources>();
  readonly #channels = new Map<number, ParsedChannel>();
  /** These move to the records that each call is about. */
  readonly #packet: PacketView;
  readonly #flow: TrackedFlowView;
  readonly #connection: ConnectionView;
  readonly #channel: ChannelView;
  readonly #queue: ByteQueueView;
  readonly #span = new Span();

  constructor(heap: Heap, protocols: Protocols, objects: TrafficObjects, limits: Limits, losses: Losses) {
    this.#heap = heap;
    this.#protocols = protocols;
    this.#objects = objects;
    this.#limits = limits;
    this.#losses = losses;
    this.#packet = new PacketView(heap.memory);
    this.#flow = new TrackedFlowView(heap.memory);
    this.#connection = new ConnectionView(heap.memory);
    this.#channel = new ChannelView(heap.memory);
    this.#queue = new ByteQueueView(heap.memory);
  }

  /** For the instance that was given `imports`, once it has started. */
  serve(module: CaptureExports, settings: SettingsView): void {
    const announced: Shared["announced"] = new AnnouncedPorts(
      new Uint32Array(this.#heap.memory.u32.buffer, settings.announcedPorts, PORTS),
    );
    const objects = this.#objects;
    this.#shared = { module, objects, announced, outgoing: new Outgoing(this.#heap, module, objects) };
  }

  readonly imports = {
    recogniseStream: (channel: number, serverPort: number): number => {
      const { data, seen, toServer } = this.#channel.$move(channel);
      const { start, length } = this.#queue.$move(data);
      return this.#protocols.recogniseStream(this.#bytesAt(start, length), seen, toServer, serverPort);
    },
    recogniseDatagram: (packet: number, serverPort: number): number => {
      const { payload, payloadLength, toServer } = this.#packet.$move(packet);
      return this.#protocols.recogniseDatagram(this.#bytesAt(payload, payloadLength), toServer, serverPort);
    },
    opensProtocol: (bytes: number, length: number, toServer: number): boolean =>
      this.#protocols.opensProtocol(this.#bytesAt(bytes, length), toServer !== 0),
    senderOf: (packet: number): Sender => {
      const { payload, payloadLength, protocol, sourcePort, destinationPort } = this.#packet.$move(packet);
      const bytes = this.#bytesAt(payload, payloadLength);
      const isClient = this.#protocols.isFromClient?.(bytes, protocol, sourcePort, destinationPort);
      if (isClient === undefined) return Sender.Unknown;
      return isClient ? Sender.Client : Sender.Server;
    },
    claimAnnouncedPort: (flow: number): number => {
      const announcement = this.#shared.announced.claim(this.#objects.flows.at(flow));
      if (!announcement) return 0;
      this.#connectionAt(this.#flow.$move(flow).connection).transfer = announcement.transfer;
      return announcement.protocol;
    },
    withdrawAnnouncedPort: (flow: number): void => this.#shared.announced.withdraw(this.#objects.flows.at(flow)),

    parseDatagram: (packet: number): void => {
      const { payload, payloadLength, service, flow } = this.#packet.$move(packet);
      const bytes = this.#bytesAt(payload, payloadLength);
      const message = this.#protocols.list[service]?.datagram?.(bytes, this.#resourcesOf(flow));
      if (message) this.#shared.outgoing.attach(message, this.#packet);
    },
    openParsers: (connection: number): void => {
      const { protocol, flow } = this.#connection.$move(connection);
      const parsers = this.#protocols.list[protocol]?.stream?.(this.#resourcesOf(flow)) as ParserPair;
      const { request, response } = this.#connectionAt(connection);
      request.use(parsers.toServer);
      response.use(parsers.toClient);
    },
    parserTake: (channel: number): number => {
      const stream = this.#streamAt(channel);
      return stream.parser.take(stream);
    },
    parserFlush: (channel: number): void => {
      const stream = this.#streamAt(channel);
      stream.parser.flush?.(stream);
    },
    parserClose: (channel: number): void => {
      const stream = this.#streamAt(channel);
      stream.parser.close?.(stream);
    },
    parserSkip: (channel: number, count: number): boolean | undefined => {
      const stream = this.#streamAt(channel);
      return stream.parser.skip?.(stream, count);
    },
    parserResumesAt: (channel: number, bytes: number, length: number): boolean | undefined =>
      this.#streamAt(channel).parser.resumesAt?.(this.#heap.memory.u8, bytes, bytes + length),

    forgetFlow: (flow: number): void => {
      this.#objects.flows.forget(flow);
      const { connection } = this.#flow.$move(flow);
      if (connection === 0) return;
      const { request, response } = this.#connection.$move(connection);
      this.#channels.delete(request);
      this.#channels.delete(response);
    },
  };

  #bytesAt(start: number, length: number): Span {
    return this.#span.set(this.#heap.memory.u8, start, start + length);
  }

  #streamAt(channel: number): ParsedChannel {
    return (this.#channels.get(channel) as ParsedChannel).refresh();
  }

  #connectionAt(address: number): ParsedConnection {
    const record = new ConnectionView(this.#heap.memory, address);
    const known = this.#channels.get(record.request);
    if (known) return known.connection as ParsedConnection;
    const connection = new ParsedConnection(record, this.#shared);
    this.#channels.set(record.request, connection.request).set(record.response, connection.response);
    this.#flow.$move(record.flow).hasObjects = true;
    return connection;
  }

  #resourcesOf(flow: number): Resources {
    const { partition } = this.#flow.$move(flow);
    let resources = this.#resources.get(partition);
    if (!resources) {
      const pool = new BufferPool(this.#heap, new PartitionView(this.#heap.memory, partition));
      resources = { heap: this.#heap, pool, limits: this.#limits, losses: this.#losses };
      this.#resources.set(partition, resources);
    }
    return resources;
  }
}
