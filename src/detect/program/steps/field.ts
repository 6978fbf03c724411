// Points a segment's steps at one of Suricata's buffers, which may be absent, come in pieces, or be there several times.
import { MAX_PDU } from "../../../capture/parsing.js";
import { type FieldBuffer, fieldOf } from "../../../rules/dialects/suricata/fields.js";
import type { BufferChoice } from "../../../rules/rule.js";
import { instancesReader } from "../../buffers/buffers.js";
import { UNFINISHED } from "../../buffers/transforms.js";
import { SuricataFlow } from "../../state/suricata.js";
import type { Context, Subject } from "./context.js";

/** `run` tries the steps on the subject, and then the `rest` of their chain. */
export function compileField(
  name: FieldBuffer,
  buffer: BufferChoice,
  subject: Subject,
  context: Context,
  run: () => boolean,
  rest: () => boolean,
): () => boolean {
  const read = instancesReader(name, buffer);
  const isBody = fieldOf(name)?.isBody === true;
  return () => {
    const { traffic } = context;
    const instances = read(traffic);
    if (instances.length === 0) {
      const { message } = traffic;
      const isToCome = isBody && message?.protocol === "http" && message.awaitsBody;
      return buffer.absent !== undefined && !isToCome && rest();
    }
    if (buffer.absent === "only") return false;
    const side = isBody ? SuricataFlow.of(traffic.flow)?.sender(traffic) : undefined;
    subject.before = side?.pieceStart ?? 0;
    subject.isCut = side !== undefined && side.pieceEnd - side.pieceStart === MAX_PDU;

    let isOverBudget = false;
    for (const span of instances) {
      subject.set(span.bytes, span.start, span.end);
      if (span !== UNFINISHED && run()) return true;
      isOverBudget ||= span === UNFINISHED || context.budget < 0;
    }
    if (isOverBudget) context.budget = -1;
    return false;
  };
}
