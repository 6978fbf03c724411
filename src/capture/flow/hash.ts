/** Hashes of a packet's endpoints that are the same in both directions. */
import type { Address } from "../address.js";
import type { Traffic } from "../events.js";

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function hashEndpoint(seed: number, address: Address, port: number): number {
  const prefix = address.family === 4 ? seed : mix(mix(mix(seed, address.word0), address.word1), address.word2);
  return mix(mix(prefix, address.word3), port);
}

export const hashFlow = (seed: number, packet: Traffic): number =>
  (hashEndpoint(seed, packet.source, packet.sourcePort) +
    hashEndpoint(seed, packet.destination, packet.destinationPort)) |
  0;

/** Leaves the ports out, so that a datagram stays with its fragments, and FTP data with its control connection. */
export const hashHosts = (packet: Traffic): number =>
  (hashEndpoint(0, packet.source, 0) + hashEndpoint(0, packet.destination, 0)) >>> 1;
