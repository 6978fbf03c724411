// Builds a design for any target.

import type { BuildOptions, Design, HardwarePattern, Target } from "./design.js";
import { buildProcessor } from "./processor/build.js";
import { buildCells, buildCircuit, buildHybrid } from "./streaming.js";

const BUILDERS = { processor: buildProcessor, cells: buildCells, circuit: buildCircuit, hybrid: buildHybrid };

export const build = (target: Target, patterns: readonly HardwarePattern[], options: BuildOptions = {}): Design =>
  BUILDERS[target](patterns, options);
