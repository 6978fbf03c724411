/** What both ways of recognising a protocol share: the registry's signs, in the order in which they are tried. */
import { NO_PROTOCOL, type ProtocolNumber, type Protocols } from "../../capture/parsing.js";
import type { Probe, Protocol } from "../define.js";
import { PROTOCOLS, serviceNumber } from "../registry.js";

export type Recognition = Omit<Protocols, "list">;

/** No opening is longer, with room for white space before it. */
export const OPENING_DEPTH = 128;

export interface Sign<Test> {
  readonly protocol: ProtocolNumber;
  readonly test: Test;
}

const priorityOf = ({ probe }: Protocol): number => probe?.priority ?? 0;
const BY_PRIORITY = PROTOCOLS.toSorted((a, b) => priorityOf(b) - priorityOf(a));

/** One kind of sign, of all the protocols that have it. */
export function signsOf<Test>(pick: (probe: Probe) => Test | undefined): Sign<Test>[] {
  return BY_PRIORITY.flatMap(({ name, probe }) => {
    const test = probe && pick(probe);
    return test === undefined ? [] : [{ protocol: serviceNumber(name), test }];
  });
}

export function protocolsByPort(
  portsOf: (protocol: Protocol) => readonly number[] | undefined,
): Map<number, ProtocolNumber> {
  return new Map(PROTOCOLS.flatMap((one) => portsOf(one)?.map((port) => [port, serviceNumber(one.name)]) ?? []));
}

const MAGIC = signsOf(({ magic }) => magic);

/** The binary protocol that a stream opens with. */
export function byMagic(bytes: Uint8Array, start: number, end: number, toServer: boolean): ProtocolNumber {
  if (end - start < 2) return NO_PROTOCOL;
  for (let index = 0; index < MAGIC.length; index++) {
    if (MAGIC[index].test(bytes, start, end, toServer)) return MAGIC[index].protocol;
  }
  return NO_PROTOCOL;
}

export const VERSIONS = signsOf(({ version }) => version);
export const GREETINGS = signsOf(({ greeting }) => greeting);
