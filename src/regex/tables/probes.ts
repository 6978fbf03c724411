// Lays out a pattern's probes.

import * as layout from "../kernels/layout.js";
import type { Probe } from "../planner/probes.js";
import { fillSet } from "./sets.js";
import type { ImageWriter } from "./writer.js";

export function writeProbes(writer: ImageWriter, probes: readonly Probe[]): number {
  const at = writer.reserve(layout.PROBES_FIRST + probes.length * layout.PROBE_BYTES);
  writer.word(at + layout.PROBES_REACH, Math.max(...probes.map(({ offset }) => offset)));
  probes.forEach(({ offset, set }, index) => {
    const probe = at + layout.PROBES_FIRST + index * layout.PROBE_BYTES;
    fillSet(writer, probe, set);
    writer.word(probe + layout.PROBE_OFFSET, offset);
  });
  return at;
}
