// Keeps the datagrams that are still incomplete, and turns a packet into the one that it completes.

import { copyAddress, isSameAddress, mixAddress, mixKeyed } from "../address";
import { allocateZeros, create, createPart, createWithParts, free, strideOf } from "../allocation";
import { List } from "../list";
import { Address, IpFlag } from "../records";
import { countDecodingLoss, settings } from "../scan";
import { LossKind } from "../scan-records";
import { Datagram, Fragment } from "./datagram";
import { IPV6_HEADER } from "./ip";
import { DecodedPacket } from "./packet";

const MAX_DATAGRAM = 65535;
const MAX_FRAGMENTS = 8192;
/** The usual limit on their bytes allows twice as many datagrams. */
const BUCKETS = 1 << 16;
const KEPT_BY_EVICTION = 0.75;

@unmanaged
class Bucket {
  first: Datagram | null;
}

@unmanaged
class Joined {
  bytes: usize;
}

/** Made at the first fragment. */
let buckets: usize = 0;
let oldest: Datagram | null = null;
let newest: Datagram | null = null;
let cost: f64 = 0;
/** The datagrams that the record being read has completed. One may hold the last fragment of the next. */
let joined: List<Joined> | null = null;

/** If the fragment completes its datagram, turns the packet into that datagram and returns true. */
export function addFragment(packet: DecodedPacket, now: f64): bool {
  const offset = <i32>packet.fragmentOffset;
  const end = offset + packet.ipPayloadLength;
  const hash = hashOf(packet);
  const known = find(packet, hash);
  if (end > MAX_DATAGRAM || (known && known.fragments.length === MAX_FRAGMENTS)) {
    countDecodingLoss(LossKind.badFragment);
    return false;
  }
  const datagram = known ? known : open(packet, hash);
  cost -= datagram.cost;
  datagram.add(offset, packet.ipPayload, packet.ipPayloadLength);
  cost += datagram.cost;
  datagram.lastSeen = now;
  if (offset === 0) datagram.protocol = packet.protocol;
  if ((packet.ipFlags & IpFlag.MoreFragments) === 0) datagram.length = end;

  if (datagram.covered < datagram.length) {
    if (cost > settings.fragmentBytes) evict();
    return false;
  }
  become(packet, datagram);
  remove(datagram);
  return true;
}

function become(packet: DecodedPacket, datagram: Datagram): void {
  if (!joined) joined = create<List<Joined>>();
  packet.ipPayload = datagram.join();
  changetype<List<Joined>>(joined).push().bytes = packet.ipPayload;
  packet.ipPayloadLength = datagram.covered;
  if (packet.source.family === 6) packet.ipHeaderLength = IPV6_HEADER;
  packet.protocol = datagram.protocol;
  packet.ipFlags &= ~(<u8>IpFlag.MoreFragments);
  packet.fragmentOffset = 0;
  packet.isFragment = false;
  packet.defragmented = true;
}

/** For the end of each record. */
export function freeJoinedDatagrams(): void {
  const list = joined;
  if (!list) return;
  for (let index = 0; index < list.length; index++) free(list.at(index).bytes);
  list.dispose();
  joined = null;
}

export function expireFragments(now: f64): void {
  for (let datagram = oldest; datagram; ) {
    const newer = datagram.newer;
    if (now - datagram.lastSeen > settings.fragmentTimeout) {
      remove(datagram);
      countDecodingLoss(LossKind.incompleteDatagram);
    }
    datagram = newer;
  }
}

function evict(): void {
  for (let datagram = oldest; datagram && cost > settings.fragmentBytes * KEPT_BY_EVICTION; datagram = oldest) {
    remove(datagram);
    countDecodingLoss(LossKind.evictedDatagram);
  }
}

function keyProtocolOf(packet: DecodedPacket): i32 {
  return packet.source.family === 4 ? <i32>packet.protocol : -1;
}

function hashOf(packet: DecodedPacket): u32 {
  const hosts = mixAddress(mixAddress(settings.seed, packet.source), packet.destination);
  return <u32>mixKeyed(mixKeyed(mixKeyed(hosts, packet.encapsulation.network), keyProtocolOf(packet)), packet.ipId);
}

function bucketOf(hash: u32): Bucket {
  if (buckets === 0) buckets = allocateZeros(BUCKETS * <i32>offsetof<Bucket>());
  return changetype<Bucket>(buckets + (hash & (BUCKETS - 1)) * offsetof<Bucket>());
}

function find(packet: DecodedPacket, hash: u32): Datagram | null {
  let datagram = bucketOf(hash).first;
  while (datagram && !(datagram.hash === hash && belongsTo(packet, datagram))) datagram = datagram.nextInBucket;
  return datagram;
}

function belongsTo(packet: DecodedPacket, datagram: Datagram): bool {
  return (
    datagram.id === packet.ipId &&
    datagram.network === packet.encapsulation.network &&
    datagram.keyProtocol === keyProtocolOf(packet) &&
    isSameAddress(datagram.source, packet.source) &&
    isSameAddress(datagram.destination, packet.destination)
  );
}

function open(packet: DecodedPacket, hash: u32): Datagram {
  const datagram = createWithParts<Datagram>(2 * strideOf<Address>());
  datagram.source = copyAddress(createPart<Address>(), packet.source);
  datagram.destination = copyAddress(createPart<Address>(), packet.destination);
  datagram.network = packet.encapsulation.network;
  datagram.id = packet.ipId;
  datagram.keyProtocol = keyProtocolOf(packet);
  datagram.hash = hash;
  datagram.fragments = create<List<Fragment>>();
  datagram.length = i32.MAX_VALUE;

  const bucket = bucketOf(hash);
  datagram.nextInBucket = bucket.first;
  bucket.first = datagram;
  const older = newest;
  datagram.older = older;
  if (older) older.newer = datagram;
  else oldest = datagram;
  newest = datagram;
  return datagram;
}

function remove(datagram: Datagram): void {
  const bucket = bucketOf(datagram.hash);
  if (bucket.first === datagram) bucket.first = datagram.nextInBucket;
  let before = bucket.first;
  while (before && before.nextInBucket !== datagram) before = before.nextInBucket;
  if (before) before.nextInBucket = datagram.nextInBucket;
  const older = datagram.older;
  const newer = datagram.newer;
  if (older) older.newer = newer;
  else oldest = newer;
  if (newer) newer.older = older;
  else newest = older;
  cost -= datagram.cost;
  datagram.dispose();
}
