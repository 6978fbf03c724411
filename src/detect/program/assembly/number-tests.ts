// Tests of a field that may have several values, or none.

import { IpProtocol } from "../../../capture/assembly/records";
import { numbers } from "../../buffers/assembly/imports";
import { sideOf, stateOf } from "../../state/assembly/flow";
import { ABSENT, withinAny } from "./compare";
import { traffic } from "./context";
import { headerField } from "./header-fields";
import { NumberOrigin, NumbersTest, Quantifier, SideField } from "./test-records";

const SIDES = 2;

export function countValues(test: NumbersTest): i32 {
  if (test.origin === NumberOrigin.Protocol) return numbers(test.field).count;
  if (test.origin === NumberOrigin.Header) return headerField(traffic, test.field) === ABSENT ? 0 : 1;
  const isKnown = test.field !== SideField.StreamSize || traffic.protocol === IpProtocol.Tcp;
  return isKnown && stateOf(traffic.flow) !== null ? SIDES : 0;
}

/** `index` is below `countValues`. */
export function valueAt(test: NumbersTest, index: i32): f64 {
  if (test.origin === NumberOrigin.Protocol) return load<f64>(numbers(test.field).values + index * sizeof<f64>());
  if (test.origin === NumberOrigin.Header) return <f64>headerField(traffic, test.field);
  const state = stateOf(traffic.flow);
  if (state === null) return ABSENT;
  const side = sideOf(state, index === 0);
  if (test.field === SideField.StreamSize) return side.streamSize;
  return test.field === SideField.Packets ? side.packets : side.bytes;
}

export function numbersHold(test: NumbersTest): bool {
  const count = countValues(test);
  if (test.quantifier === Quantifier.One) {
    const index = test.index < 0 ? count + test.index : test.index;
    return index >= 0 && index < count && withinAny(test.intervals, valueAt(test, index));
  }
  if (count === 0) return test.holdsIfAbsent;
  const needsAll = test.quantifier === Quantifier.All;
  for (let index = 0; index < count; index++) {
    if (withinAny(test.intervals, valueAt(test, index)) !== needsAll) return !needsAll;
  }
  return needsAll;
}
