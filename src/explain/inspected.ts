// One look at one packet or PDU, by the rule that is being explained.
import type { Packet, Pdu } from "../capture/index.js";
import type { View } from "../detect/image/views.js";
import type { Conditions } from "../detect/program/conditions.js";
import type { Evaluation } from "../detect/program/evaluator.js";

/** It holds as long as its traffic does. */
export interface Inspected {
  readonly traffic: Packet | Pdu;
  readonly view: View;
  readonly evaluation: Evaluation;
  readonly conditions: Conditions;
}
