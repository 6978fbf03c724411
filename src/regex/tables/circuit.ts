// Lays out a plan's circuit. Its outputs are shared out over parts, each of which becomes one generated function.

import { type Step, sizeOf } from "../automata/circuit.js";
import * as layout from "../kernels/layout.js";
import type { Plan } from "../planner/plan.js";
import { isAnchored } from "../syntax/measure.js";
import { show } from "../syntax/show.js";
import type { Node } from "../syntax/tree.js";
import { followsInput, type Role } from "./roles.js";
import type { ImageWriter } from "./writer.js";

export interface CircuitOutput {
  readonly steps: readonly Step[];
  /** At how many of the offsets before a chunk a stream remembers its ends. */
  readonly memory: number;
  readonly reports: boolean;
}

export type CircuitPart = readonly CircuitOutput[];

/**
 * In word operations. The outputs of a part share their classes, but the runtime optimises a large function badly, and
 * a part that is run on demand is run whole.
 */
const LARGEST_PART = 5000;
const LARGEST_ON_DEMAND = 2400;

interface Member {
  readonly steps: readonly Step[];
  readonly address: number;
  readonly role: Role;
}

const keyOf = (tree: Node): string => `${Number(isAnchored(tree))}${show(tree)}`;

const hasFlag = ({ role }: Member, flag: number): boolean => (role.flags & flag) !== 0;

function intoParts(members: readonly Member[], largest: number): Member[][] {
  const parts: Member[][] = [];
  let size = Infinity;
  for (const member of members) {
    const own = sizeOf(member.steps);
    if (size + own > largest || parts[parts.length - 1].length === layout.OUTPUTS_OF_PART) {
      parts.push([]);
      size = 0;
    }
    parts[parts.length - 1].push(member);
    size += own;
  }
  return parts;
}

/** `addresses` are those of the stages. */
export function writeCircuit(
  writer: ImageWriter,
  { stages }: Plan,
  roles: readonly Role[],
  addresses: readonly number[],
): CircuitPart[] {
  // Outputs that are alike then share a part, and the classes that anchored ones need have mostly been worked out.
  const members = stages
    .flatMap((stage, index) =>
      stage.kind === "circuit"
        ? { steps: stage.steps, address: addresses[index], role: roles[index], key: keyOf(stage.tree) }
        : [],
    )
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key));
  const [driving, others] = [true, false].map((is) => members.filter((one) => hasFlag(one, layout.FLAG_DRIVES) === is));
  const always = intoParts(driving, LARGEST_PART);
  const parts = [...always, ...intoParts(others, LARGEST_ON_DEMAND)];
  if (parts.length === 0) return [];

  const first = writer.reserve(parts.length * layout.PART_BYTES);
  writer.pointer(layout.IMAGE_PARTS, first);
  writer.word(layout.IMAGE_PART_COUNT, parts.length);
  writer.word(layout.IMAGE_DRIVING_PARTS, always.length);
  return parts.map((outputs, index) => {
    const at = first + index * layout.PART_BYTES;
    writer.word(at + layout.PART_OUTPUTS, outputs.length);
    writer.pointer(at + layout.PART_STAGES, writer.list(outputs.map(({ address }) => address)));
    return outputs.map((member, output) => {
      const { steps, address, role } = member;
      const reports = hasFlag(member, layout.FLAG_REPORTS);
      writer.pointer(address + layout.STAGE_MACHINE, at);
      writer.word(address + layout.STAGE_INPUT, output);
      if (reports) writer.setBit(at + layout.PART_REPORTING, output);
      for (const mode of [layout.MODE_MATCHING, layout.MODE_ONCE]) {
        if (reports && hasFlag(member, layout.FLAG_FIRST_ONLY << mode))
          writer.setBit(at + layout.PART_FIRST_ONLY + 4 * mode, output);
      }
      if (role.consumers.some((consumer) => followsInput(roles[consumer])))
        writer.setBit(at + layout.PART_WAKING, output);
      // An end at the chunk's edge is found again. A stage that reports keeps a record of its own.
      if (!reports) writer.bytes[address + layout.STAGE_MEMORY] = 0;
      return { steps, reports, memory: reports ? 0 : role.memory - 1 };
    });
  });
}
