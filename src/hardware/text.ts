// Pieces of Verilog and memory images as text.

import { readFileSync } from "node:fs";

// The sources and the compiled code lie equally deep, so this holds for both.
const LIBRARY = new URL("../../src/hardware/verilog/", import.meta.url);

const INSTANCE = /^ +(fyke_\w+) /gm;

export const libraryFile = (name: string): string => readFileSync(new URL(name, LIBRARY), "utf8");

/** Generated files, and the library's modules that they use. One that nothing used would be a second top. */
export function withLibrary(generated: Readonly<Record<string, string>>): Record<string, string> {
  const files = new Map(Object.entries(generated));
  for (const text of files.values()) {
    for (const [, module] of text.matchAll(INSTANCE)) {
      if (!files.has(`${module}.v`)) files.set(`${module}.v`, libraryFile(`${module}.v`));
    }
  }
  return Object.fromEntries(files);
}

export const hex = (value: number | bigint, bits: number): string =>
  value.toString(16).padStart(Math.ceil(bits / 4), "0");

export const lines = (texts: readonly string[]): string => texts.map((text) => `${text}\n`).join("");

/** The range of a vector, with the space that follows it. */
export const range = (bits: number): string => `[${bits - 1}:0] `;

/** The number whose bit n is `flags[n]`. */
export const packBits = (flags: readonly boolean[]): bigint =>
  flags.reduceRight((word, flag) => (word << 1n) | BigInt(flag), 0n);

/** An instance of a module. A port that is given as a bare name goes to the wire of that name. */
export function instance(module: string, parameters: Record<string, number>, ports: readonly string[]): string[] {
  const settings = Object.entries(parameters).map(([name, value]) => `.${name}(${value})`);
  const connections = ports.map((port) => (port.startsWith(".") ? port : `.${port}(${port})`));
  return [
    `  ${module} ${settings.length > 0 ? `#(${settings.join(", ")}) ` : ""}${module.replace("fyke_", "")} (`,
    connections.map((connection) => `    ${connection}`).join(",\n"),
    "  );",
  ];
}
