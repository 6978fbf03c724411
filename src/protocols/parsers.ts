/** The registry's protocols in the form that the capture layer takes, for one scan. */
import type { ProtocolParsers, Protocols, Resources } from "../capture/parsing.js";
import type { Heap } from "../memory/heap.js";
import type { Protocol } from "./define.js";
import type { Message } from "./message.js";
import type { Demand, ParserContext, ParsingPolicy } from "./policy.js";
import { SNORT_RECOGNITION } from "./recognition/snort.js";
import { SURICATA_RECOGNITION } from "./recognition/suricata.js";
import { PROTOCOLS } from "./registry.js";

const RECOGNITION = { snort: SNORT_RECOGNITION, suricata: SURICATA_RECOGNITION };

export function protocolsFor(policy: ParsingPolicy, demand: Demand = {}): Protocols {
  const contexts = new Map<Resources, ParserContext>();
  const instances = new Map<unknown, unknown>();

  function contextOf(resources: Resources): ParserContext {
    let context = contexts.get(resources);
    if (!context) {
      const shared = <Instance>(Class: new (heap: Heap) => Instance): Instance => {
        if (!instances.has(Class)) instances.set(Class, new Class(resources.heap));
        return instances.get(Class) as Instance;
      };
      context = { ...resources, policy, demand, shared };
      contexts.set(resources, context);
    }
    return context;
  }

  const parsersOf = ({ name, isPrelude, stream, datagram }: Protocol): ProtocolParsers => ({
    service: isPrelude ? undefined : name,
    stream: stream && ((resources) => stream(contextOf(resources))),
    datagram: datagram && ((payload, resources) => datagram(payload, contextOf(resources)) as Message | undefined),
  });

  return { ...RECOGNITION[policy.recognition], list: [undefined, ...PROTOCOLS.map(parsersOf)] };
}
