// What the detectors and JavaScript say to each other.

export enum DetectorLoss {
  OverBudget = 0,
  DroppedFlow = 1,
  BypassedFlow = 2,
}

/** A rule that `explain` examines on all traffic, whether the prefilter wakes it or not. */
@unmanaged
export class Examined {
  order: i32;
  /** Zero in the last. */
  next: Examined;
  /** By the traffic under inspection. */
  isWoken: bool;
}
