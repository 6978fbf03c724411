// Programs as text.

import { showByte } from "../syntax/byte-set.js";
import { showContext, showCount } from "../syntax/show.js";
import type { Chars, Instruction, Loop, Program } from "./instructions.js";

function showChars({ bytes, caseless }: Chars): string {
  if (bytes.length === 0) return "";
  return `"${bytes.map((byte) => showByte(byte, '\\"')).join("")}"${caseless ? "i" : ""}`;
}

/** The paper's four names for its one counted-loop opcode. */
function loopMnemonic({ min, max }: Loop): string {
  if (min === max) return "REPEQ";
  if (max === Infinity) return "REPGE";
  return min === 0 ? "REPLE" : "REPMN";
}

function operands(instruction: Instruction): string {
  switch (instruction.op) {
    case "REP":
      return showCount(instruction.loop);
    case "CLASS":
      return `${instruction.set}${showCount(instruction)}`;
    case "ASSERT":
      return instruction.cases.map(showContext).join(" or ");
    case "SAVE":
      return `${instruction.closes ? "end" : "start"} of ${instruction.group}`;
    case "REF":
      return `${instruction.groups.join()}${instruction.test === "none" ? "" : ` ${instruction.test}`}`;
    case "LOOK":
      return `${instruction.negated ? "not " : ""}${instruction.mode}`;
    default:
      return "chars" in instruction ? showChars(instruction.chars) : "";
  }
}

function target(instruction: Instruction): string {
  if ("exit" in instruction) return `exit ${instruction.exit}`;
  if ("next" in instruction) return `else ${instruction.next}`;
  return "head" in instruction ? `loop ${instruction.head}` : "";
}

/** One line for each instruction: address, mnemonic, operands. */
export function listProgram(program: Program): string[] {
  return program.map((instruction, address) => {
    const mnemonic = instruction.op === "REP" ? loopMnemonic(instruction.loop) : instruction.op;
    const rest = [operands(instruction), target(instruction)].filter(Boolean).join(", ");
    return `${String(address).padStart(4)}  ${mnemonic.padEnd(7)}${rest}`.trimEnd();
  });
}
