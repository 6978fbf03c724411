/** The names that rules give to application protocols. */
import type { Engine } from "./policy.js";
import { BUFFERS, type BufferFieldName, PROTOCOLS, SERVICES } from "./registry.js";

const servicesCalled = (engine: Engine, alias: string): string[] =>
  PROTOCOLS.filter(({ aliases }) => aliases?.[engine]?.includes(alias)).map(({ name }) => name);

const aliasesOf = (engine: Engine): string[] => PROTOCOLS.flatMap(({ aliases }) => aliases?.[engine] ?? []);

/** Every name that the header of a Snort rule may use. */
export const SERVICE_NAMES: readonly string[] = [...new Set([...SERVICES, ...aliasesOf("snort")])].sort();

const RELATED = new Map(SERVICE_NAMES.map((name) => [name, [name, ...servicesCalled("snort", name)]]));

/** A Snort rule for a service is also one for those that have its name as an alias. */
export const withRelatedServices = (name: string): readonly string[] => RELATED.get(name) ?? [name];

/** Every name that the header of a Suricata rule may use, and the services that it covers. */
export const SURICATA_SERVICES: Readonly<Record<string, readonly string[]>> = Object.fromEntries(
  aliasesOf("suricata")
    .sort()
    .map((name) => [name, servicesCalled("suricata", name)]),
);

const BY_KEYWORD_PREFIX: ReadonlyMap<string, readonly string[]> = new Map([
  ["sip", ["sip"]],
  ["ssl", ["ssl"]],
  ["dce", SURICATA_SERVICES.dcerpc],
  ["file", servicesCalled("snort", "file")],
]);

/** The services in which alone one of Snort's keywords can hold. */
export const impliedServices = (keyword: string): readonly string[] =>
  BUFFERS.get(keyword as BufferFieldName)?.services ??
  BY_KEYWORD_PREFIX.get(keyword.slice(0, keyword.indexOf("_"))) ??
  [];
