// Writes a design to a folder: Verilog, image, listing and manifest at the top, and the test bench below.

import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Design, Widths, Write } from "./design.js";
import { portsOf } from "./ports.js";
import { hex, libraryFile, lines } from "./text.js";

export const BENCH = "bench";
const MANIFEST = "manifest.json";
const MANIFEST_FORMAT = 1;

/** A line for each write: address and data, in hexadecimal. */
export const imageOf = (writes: readonly Write[], widths: Widths): string =>
  lines(writes.map(({ address, data }) => `${hex(address, widths.cfgAddressBits)} ${hex(data, widths.cfgDataBits)}`));

function manifestOf(design: Design): object {
  const { target, widths, activeLanes, placed, refused } = design;
  return {
    format: MANIFEST_FORMAT,
    target,
    top: "fyke_matcher",
    files: Object.keys(design.verilog),
    fingerprint: createHash("sha256").update(Object.values(design.verilog).join("")).digest("hex").slice(0, 16),
    ports: portsOf(widths),
    lanes: activeLanes,
    slotBits: widths.slotBits,
    offsetBits: widths.offsetBits,
    maxPacket: 2 ** widths.offsetBits - 1,
    patterns: placed.map(({ id, origin, unit, slots, inexact }) => ({
      id,
      ...origin,
      unit,
      slots,
      needsConfirmation: inexact !== undefined,
      reason: inexact,
    })),
    refused: refused.map(({ id, origin, reason }) => ({ id, ...origin, reason })),
  };
}

function benchWidths(widths: Widths): string {
  const constant = (name: string): string => name.replace(/[A-Z]/g, "_$&").toUpperCase();
  return lines(Object.entries(widths).map(([name, value]) => `localparam ${constant(name)} = ${value};`));
}

/** The Verilog that an earlier build left in the folder, by its manifest. */
function earlierFiles(folder: string): string[] {
  try {
    const { files }: { files: string[] } = JSON.parse(readFileSync(join(folder, MANIFEST), "utf8"));
    return files.filter((name) => /^fyke_\w+\.v$/.test(name));
  } catch {
    return [];
  }
}

export function writeDesign(design: Design, folder: string): void {
  for (const name of earlierFiles(folder)) rmSync(join(folder, name), { force: true });
  const files = {
    ...design.verilog,
    [MANIFEST]: `${JSON.stringify(manifestOf(design), null, 2)}\n`,
    "writes.hex": imageOf(design.writes, design.widths),
    "listing.txt": lines(design.listing),
    [`${BENCH}/fyke_bench.v`]: libraryFile("fyke_bench.v"),
    [`${BENCH}/widths.vh`]: benchWidths(design.widths),
  };
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
