// Suricata's sticky buffers among those of the registry.
import type { BufferField } from "../../../protocols/define.js";
import type { Message } from "../../../protocols/message.js";
import { BUFFERS, type BufferFieldName } from "../../../protocols/registry.js";

export const STICKY_BUFFERS: ReadonlyMap<string, BufferField<Message>> = new Map(
  [...BUFFERS].filter(([, { engine }]) => engine === "suricata"),
);

/** Only Suricata's have dots in their names. */
export type FieldBuffer = Extract<BufferFieldName, `${string}.${string}`>;

export const isFieldBuffer = (name: string): name is FieldBuffer => STICKY_BUFFERS.has(name);

export const fieldOf = (name: string): BufferField<Message> | undefined => STICKY_BUFFERS.get(name);
