/** Turns records into IP packets: past the link layer, out of tunnels, and with fragments put together. */
import { IpProtocol } from "../events.js";
import type { CaptureRecord } from "../file/format.js";
import type { Limits } from "../limits.js";
import { Loss, type Losses } from "../losses.js";
import { Defragmenter } from "./fragments.js";
import { isIpHeader, readIp, skipExtensions } from "./ip.js";
import { describeUndecoded, type FindIp, LINK_TYPES, NO_IP } from "./link.js";
import { DecodedPacket } from "./packet.js";
import { readTransport } from "./transport.js";
import { findTunnelledIp } from "./tunnels.js";

export class Decoder {
  private readonly packet = new DecodedPacket();
  private readonly fragments: Defragmenter;
  private linkType = -1;
  private findIp: FindIp | undefined;

  constructor(
    private readonly sink: (packet: DecodedPacket) => void,
    private readonly limits: Limits,
    private readonly losses: Losses,
    private readonly forSuricata: boolean,
  ) {
    this.fragments = new Defragmenter(limits, losses);
  }

  decode(record: CaptureRecord, number: number, now: number): void {
    const { linkType, bytes, start, end } = record;
    if (linkType !== this.linkType) {
      this.linkType = linkType;
      this.findIp = LINK_TYPES.get(linkType);
    }
    const at = this.findIp ? this.findIp(bytes, start, end) : NO_IP;
    if (at === NO_IP) this.losses.add(this.findIp ? Loss.notIp : describeUndecoded(linkType));
    else if (!isIpHeader(bytes, at, end)) this.losses.add(Loss.damagedIp);
    else {
      const { packet } = this;
      packet.number = number;
      packet.seconds = record.seconds;
      packet.nanoseconds = record.nanoseconds;
      packet.defragmented = false;
      packet.frameLength = end - start;
      packet.tunnelSourcePort = packet.tunnelDestinationPort = 0;
      readIp(packet, bytes, at, end);
      if (packet.truncated) this.losses.add(Loss.truncated);
      this.unwrap(packet, now);
    }
  }

  expire(now: number): void {
    this.fragments.expire(now);
  }

  /** Works inward from the outermost IP header, and passes on each fragment and the innermost packet; for Suricata, every layer. */
  private unwrap(packet: DecodedPacket, now: number): void {
    for (let depth = 1; ; depth++) {
      skipExtensions(packet);
      packet.resetTransport();
      if (packet.isFragment) {
        this.sink(packet);
        if (depth > this.limits.tunnelDepth) this.losses.add(Loss.tunnelDepth);
        else if (this.fragments.add(packet, now)) continue;
        return;
      }
      if (!readTransport(packet, this.forSuricata)) {
        this.losses.add(Loss.damagedTransport);
        break;
      }
      if (packet.protocol === IpProtocol.tcp) break;
      const inner = findTunnelledIp(packet);
      const { bytes, end } = packet.payload;
      if (inner === NO_IP || !isIpHeader(bytes, inner, end)) break;
      if (depth >= this.limits.tunnelDepth) {
        this.losses.add(Loss.tunnelDepth);
        break;
      }
      if (this.forSuricata) {
        packet.outerLayer = depth;
        this.sink(packet);
        packet.outerLayer = 0;
      } else if (packet.transport === "udp") {
        packet.tunnelSourcePort = packet.sourcePort;
        packet.tunnelDestinationPort = packet.destinationPort;
      }
      packet.frameLength = end - inner;
      readIp(packet, bytes, inner, end);
    }
    this.sink(packet);
  }
}
