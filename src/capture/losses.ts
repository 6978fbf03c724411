/** Counts whatever went uninspected, or was inspected less well than it should be. */

/**
 * The reason for each loss, under its code. Programs rely on both, so neither may change.
 * A reason reads well after its count. A `*` in it stands for a name or number, which `lossOf` fills in.
 */
export const Loss = {
  notIp: "frames that carry no IP",
  linkType: "packets of link type *",
  etherType: "frames of EtherType *",
  pppProtocol: "PPP frames of protocol *",
  serviceHeader: "network service headers that are damaged or name an unknown protocol",
  encryptedMacsec: "encrypted MACsec frames",
  encryptedWifi: "encrypted 802.11 frames",
  wifiFragment: "802.11 fragments after the first of their frame",
  tunnel: "packets of * tunnels, searched without being unwrapped",
  otherLayer: "frames of further types that are not decoded",
  damagedIp: "packets with a damaged IP header",
  damagedTransport: "packets with a damaged TCP, UDP or ICMP header",
  damagedSctp: "packets with a damaged SCTP header",
  truncated: "packets cut short by the capture",
  tunnelDepth: "packets tunnelled too deeply to unwrap",
  badFragment: "fragments that fit no datagram",
  incompleteDatagram: "fragmented datagrams never completed",
  evictedDatagram: "fragmented datagrams evicted for memory",
  evictedFlow: "flows evicted from a full table",
  evictedStream: "flows evicted for memory",
  gap: "gaps in TCP streams",
  beforeStream: "TCP segments from outside their stream, inspected only as packets",
  reorderLimit: "waits for a missing TCP segment given up at the limit",
  urgent: "urgent bytes left in a TCP stream because too many waited behind a gap",
  lostProtocol: "streams inspected as plain bytes after they broke their protocol",
  encrypted: "bytes of encrypted TLS and SSH",
  http2Fields: "HTTP/2 heads that are damaged or over the size limit",
  http2Streams: "HTTP/2 streams closed early because too many were open",
  longHead: "HTTP heads over the size limit",
  pipeline: "HTTP requests too deep in a pipeline to pair with a response",
  brokenChunks: "HTTP bodies with broken chunking",
  unknownEncoding: "HTTP bodies in an unknown encoding",
  damagedBody: "HTTP bodies with damaged compression",
  decompressionLimit: "HTTP bodies decompressed only up to the limit",
  damagedDns: "DNS messages that are damaged or cut short",
  damagedHandshake: "TLS hellos and certificates that are damaged, cut short or too long",
  smbNames: "names of SMB files forgotten because a connection had opened too many",
  longCall: "DCE/RPC calls too long to join",
  fault: "packets at which the scanner failed, and ended their flow",
} as const;

export const lossOf = (reason: string, detail: string | number): string => reason.replace("*", `${detail}`);

export class Losses {
  readonly counts: Record<string, number> = {};

  add(reason: string, count = 1): void {
    this.counts[reason] = (this.counts[reason] ?? 0) + count;
  }
}
