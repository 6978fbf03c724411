/** Turns records into IP packets: past the link layer, out of tunnels, and with fragments put together. */
import { IpProtocol } from "../events.js";
import type { CaptureRecord } from "../file/format.js";
import type { Limits } from "../limits.js";
import { Loss, type Losses } from "../losses.js";
import { AGGREGATE, Encapsulation, type FindIp, NO_IP } from "./encapsulation.js";
import { Defragmenter } from "./fragments.js";
import { isIpHeader, readIp, skipExtensions } from "./ip.js";
import { decoderOf } from "./link.js";
import { DecodedPacket } from "./packet.js";
import { readTransport } from "./transport.js";
import { fillsTunnel, findTunnelledIp, tunnelOf } from "./tunnels.js";
import { inMsdu, subframesOf } from "./wifi.js";

/** Damaged frames have all sorts of types. Past so many names, a summary would be of no use. */
const MAX_UNDECODED_NAMES = 64;

export class Decoder {
  readonly #packet = new DecodedPacket();
  /** For the headers inside a tunnel, while the packet still has those outside. */
  #inner = new Encapsulation();
  readonly #fragments: Defragmenter;
  readonly #undecodedNames = new Set<string>();
  readonly #sink: (packet: DecodedPacket) => void;
  readonly #limits: Limits;
  readonly #losses: Losses;
  readonly #forSuricata: boolean;
  #linkType = 0;
  #findIp: FindIp = decoderOf(0);

  constructor(sink: (packet: DecodedPacket) => void, limits: Limits, losses: Losses, forSuricata: boolean) {
    this.#sink = sink;
    this.#limits = limits;
    this.#losses = losses;
    this.#forSuricata = forSuricata;
    this.#fragments = new Defragmenter(limits, losses);
  }

  decode(record: CaptureRecord, number: number, now: number): void {
    const { linkType, bytes, start, end } = record;
    const packet = this.#packet;
    if (linkType !== this.#linkType) {
      this.#linkType = linkType;
      this.#findIp = decoderOf(linkType);
    }
    packet.number = number;
    packet.serial++;
    packet.seconds = record.seconds;
    packet.nanoseconds = record.nanoseconds;
    packet.frameLength = end - start;
    const { encapsulation } = packet;
    const at = this.#findIp(bytes, start, end, encapsulation.reset(0));
    if (at === AGGREGATE) this.#readSubframes(bytes, end, encapsulation, 1, now);
    else this.#readPacket(bytes, at, end, 1, now);
  }

  expire(now: number): void {
    this.#fragments.expire(now);
  }

  #readSubframes(
    bytes: Uint8Array,
    end: number,
    { subframes, network }: Encapsulation,
    depth: number,
    now: number,
  ): void {
    const packet = this.#packet;
    if (subframes >= end) this.#losses.add(Loss.notIp);
    for (const [from, to] of subframesOf(bytes, subframes, end)) {
      packet.serial++;
      packet.frameLength = to - from;
      this.#readPacket(bytes, inMsdu(bytes, from, to, packet.encapsulation.reset(network)), to, depth, now);
    }
  }

  /** `at` is where the link layer says that the IP header is, or `NO_IP`. */
  #readPacket(bytes: Uint8Array, at: number, end: number, depth: number, now: number): void {
    const packet = this.#packet;
    if (at === NO_IP) this.#countUndecoded(packet.encapsulation.loss);
    else if (!isIpHeader(bytes, at, end)) this.#losses.add(Loss.damagedIp);
    else {
      packet.defragmented = false;
      packet.tunnelSourcePort = packet.tunnelDestinationPort = 0;
      readIp(packet, bytes, at, end);
      if (packet.truncated) this.#losses.add(Loss.truncated);
      this.#unwrap(packet, depth, now);
    }
  }

  /** Works inward from an IP header that has been read, and passes on each fragment and the innermost packet. */
  #unwrap(packet: DecodedPacket, firstDepth: number, now: number): void {
    for (let depth = firstDepth; ; depth++) {
      skipExtensions(packet);
      packet.resetTransport();
      if (packet.isFragment) {
        this.#sink(packet);
        if (depth > this.#limits.tunnelDepth) this.#losses.add(Loss.tunnelDepth);
        else if (this.#fragments.add(packet, now)) continue;
        return;
      }
      if (!readTransport(packet, this.#forSuricata)) {
        this.#losses.add(packet.protocol === IpProtocol.sctp ? Loss.damagedSctp : Loss.damagedTransport);
        break;
      }
      const tunnel = packet.protocol === IpProtocol.tcp ? undefined : tunnelOf(packet);
      const at = tunnel ? this.#findInner(tunnel, packet, depth) : NO_IP;
      if (at === NO_IP) break;
      const { bytes, end } = packet.payload;
      this.#passOuterLayer(packet, at, depth);
      if (at === AGGREGATE) {
        this.#readSubframes(bytes, end, this.#inner, depth + 1, now);
        return;
      }
      this.#enterTunnel(packet, at);
    }
    this.#sink(packet);
  }

  #findInner(tunnel: FindIp, packet: DecodedPacket, depth: number): number {
    const inner = this.#inner.reset(packet.encapsulation.network);
    const at = findTunnelledIp(tunnel, packet, inner);
    if (at === NO_IP) {
      // Where a tunnel holds no IP, nothing is lost by searching it as the packet that it is.
      if (inner.loss !== Loss.notIp) this.#countUndecoded(inner.loss);
    } else if (depth >= this.#limits.tunnelDepth) {
      this.#losses.add(Loss.tunnelDepth);
      return NO_IP;
    }
    return at;
  }

  /** Suricata inspects every layer. Snort inspects the innermost, and any UDP around it. */
  #passOuterLayer(packet: DecodedPacket, inner: number, depth: number): void {
    const isUdp = packet.transport === "udp";
    if (!isUdp && !this.#forSuricata) return;
    packet.isTunnel = inner !== AGGREGATE && fillsTunnel(packet, inner);
    packet.outerLayer = depth;
    this.#sink(packet);
    packet.outerLayer = 0;
    packet.isTunnel = false;
    if (this.#forSuricata) return;
    packet.tunnelSourcePort = packet.sourcePort;
    packet.tunnelDestinationPort = packet.destinationPort;
  }

  #enterTunnel(packet: DecodedPacket, at: number): void {
    const { bytes, end } = packet.payload;
    const { encapsulation, truncated } = packet;
    packet.encapsulation = this.#inner;
    this.#inner = encapsulation;
    packet.frameLength = end - at;
    readIp(packet, bytes, at, end);
    // A mirror can cut what it sends on, as a snap length does.
    if (packet.truncated && !truncated) this.#losses.add(Loss.truncated);
  }

  #countUndecoded(loss: string): void {
    const names = this.#undecodedNames;
    if (names.size < MAX_UNDECODED_NAMES) names.add(loss);
    this.#losses.add(names.has(loss) || loss === Loss.notIp ? loss : Loss.otherLayer);
  }
}
