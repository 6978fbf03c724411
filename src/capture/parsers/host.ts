/** Answers the capture module's calls for recognition and parsing, which assembly/host.ts lists, from the protocols. */
import type { Heap } from "../../memory/heap.js";
import { BufferPool } from "../byte-queue.js";
import type { Limits } from "../limits.js";
import type { Losses } from "../losses.js";
import type { CaptureExports } from "../module.js";
import type { TrafficObjects } from "../objects/scan.js";
import type { ParserPair, Protocols, Resources } from "../parsing.js";
import { PacketView } from "../records.generated.js";
import { PartitionView, PORTS, type SettingsView } from "../scan-records.generated.js";
import { Span } from "../span.js";
import { ChannelView, ConnectionView, ParserMethod, Sender, TrackedFlowView } from "../stream-records.generated.js";
import { AnnouncedPorts } from "./announced.js";
import { type ParsedChannel, ParsedConnection, type Shared } from "./conversation.js";
import { Outgoing } from "./outgoing.js";

export class ParserHost {
  readonly #heap: Heap;
  readonly #bytes: Uint8Array;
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
  readonly #span = new Span();

  constructor(heap: Heap, protocols: Protocols, objects: TrafficObjects, limits: Limits, losses: Losses) {
    this.#heap = heap;
    this.#bytes = heap.memory.u8;
    this.#protocols = protocols;
    this.#objects = objects;
    this.#limits = limits;
    this.#losses = losses;
    this.#packet = new PacketView(heap.memory);
    this.#flow = new TrackedFlowView(heap.memory);
    this.#connection = new ConnectionView(heap.memory);
  }

  /** For the instance that was given `imports`, once it has started. */
  serve(module: CaptureExports, settings: SettingsView): void {
    const announced: Shared["announced"] = new AnnouncedPorts(
      new Uint32Array(this.#heap.memory.u32.buffer, settings.announcedPorts, PORTS),
    );
    const objects = this.#objects;
    const outgoing = new Outgoing(this.#heap, module, objects);
    const { memory } = this.#heap;
    const [connection, channel] = [new ConnectionView(memory), new ChannelView(memory)];
    this.#shared = { module, objects, announced, outgoing, connection, channel };
  }

  readonly imports = {
    recogniseStream: (bytes: number, length: number, seen: number, toServer: number, serverPort: number): number =>
      this.#protocols.recogniseStream(this.#bytesAt(bytes, length), seen, toServer !== 0, serverPort),
    recogniseDatagram: (bytes: number, length: number, toServer: number, serverPort: number): number =>
      this.#protocols.recogniseDatagram(this.#bytesAt(bytes, length), toServer !== 0, serverPort),
    opensProtocol: (bytes: number, length: number, toServer: number): boolean =>
      this.#protocols.opensProtocol(this.#bytesAt(bytes, length), toServer !== 0),
    senderOf: (bytes: number, length: number, ipProtocol: number, from: number, to: number): Sender => {
      const isClient = this.#protocols.isFromClient?.(this.#bytesAt(bytes, length), ipProtocol, from, to);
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
    callParser: (
      channel: number,
      method: ParserMethod,
      bytes: number,
      length: number,
      seen: number,
      position: number,
      count: number,
    ): unknown => {
      const stream = this.#streamAt(channel);
      stream.data.set(this.#bytes, bytes, bytes + length);
      stream.seen = seen;
      stream.position = position;
      if (method === ParserMethod.Take) return stream.parser.take(stream);
      if (method === ParserMethod.Flush) return stream.parser.flush?.(stream);
      return method === ParserMethod.Close ? stream.parser.close?.(stream) : stream.parser.skip?.(stream, count);
    },
    parserResumesAt: (channel: number, bytes: number, length: number): boolean | undefined =>
      this.#streamAt(channel).parser.resumesAt?.(this.#bytes, bytes, bytes + length),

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
    return this.#span.set(this.#bytes, start, start + length);
  }

  #streamAt(channel: number): ParsedChannel {
    return this.#channels.get(channel) as ParsedChannel;
  }

  #connectionAt(address: number): ParsedConnection {
    const record = this.#connection.$move(address);
    const { request, response, flow } = record;
    const known = this.#channels.get(request);
    if (known) return known.connection as ParsedConnection;
    const connection = new ParsedConnection(record, this.#shared);
    this.#channels.set(request, connection.request).set(response, connection.response);
    this.#flow.$move(flow).hasObjects = true;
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
