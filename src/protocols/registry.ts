/** The protocols of all.ts by number and name, and all the buffers, numbers and events that rules can ask for. */
import type { ProtocolNumber } from "../capture/parsing.js";
import * as all from "./all.js";
import type { BufferField, EventField, NumberField, Protocol } from "./define.js";
import { FILE_BUFFERS } from "./file/fields.js";
import type { Message } from "./message.js";
import { PACKET_BUFFERS, PACKET_NUMBERS } from "./packet-fields.js";

/** In the order of their names, which is that of their numbers. */
export const PROTOCOLS: readonly Protocol[] = Object.values(all).sort((a, b) => (a.name < b.name ? -1 : 1));

const NUMBERS_BY_NAME = new Map(PROTOCOLS.map(({ name }, index) => [name, index + 1]));

/** From 1 up; 0 for no protocol, and for a name that none has. */
export const serviceNumber = (name: string | undefined): ProtocolNumber => NUMBERS_BY_NAME.get(name ?? "") ?? 0;
export const serviceName = (number: ProtocolNumber): string | undefined => PROTOCOLS[number - 1]?.name;
export const protocolNamed = (name: string): Protocol | undefined => PROTOCOLS[serviceNumber(name) - 1];

/** The names of those that a flow can have as its service. */
export const SERVICES: readonly string[] = PROTOCOLS.filter(({ isPrelude }) => !isPrelude).map(({ name }) => name);

/** As EVE's `app_proto` spells a service. */
export const eveNameOf = (service: string): string => protocolNamed(service)?.aliases?.suricata?.[0] ?? service;

type Table = "buffers" | "numbers" | "events";
type NamesIn<Name extends Table, Declared = (typeof all)[keyof typeof all]> =
  Declared extends Record<Name, infer Fields> ? keyof Fields : never;

export type BufferFieldName = NamesIn<"buffers"> | keyof typeof FILE_BUFFERS | keyof typeof PACKET_BUFFERS;
export type NumberFieldName = NamesIn<"numbers"> | keyof typeof PACKET_NUMBERS;
export type EventName = NamesIn<"events">;

/** A field is read only from a message of its `protocol`. Without one, any message will do. */
export type Registered<Field> = Field & { readonly protocol?: string };

function gather<Name, Field>(table: Table, others: object = {}): ReadonlyMap<Name, Registered<Field>> {
  const own = PROTOCOLS.flatMap(({ name, [table]: fields = {} }) =>
    Object.entries(fields).map(([keyword, field]) => [keyword, { services: [name], ...field, protocol: name }]),
  );
  return new Map([...own, ...Object.entries(others)] as [Name, Registered<Field>][]);
}

export const BUFFERS = gather<BufferFieldName, BufferField<Message>>("buffers", { ...FILE_BUFFERS, ...PACKET_BUFFERS });
export const NUMBERS = gather<NumberFieldName, NumberField<Message>>("numbers", PACKET_NUMBERS);
export const EVENTS = gather<string, EventField<Message>>("events");
