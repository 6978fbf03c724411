/** The time by which flows age. It follows the capture's stamps, but never runs backwards. */

/** After this many packets in a row from before the latest stamp, that stamp is taken for a stray or a reset. */
const PATIENCE = 1000;

export class Clock {
  /** Seconds since the first packet. */
  now = 0;
  private latest = -1;
  private behind = 0;

  observe(seconds: number): void {
    if (seconds < this.latest && ++this.behind < PATIENCE) return;
    if (seconds > this.latest && this.latest >= 0) this.now += seconds - this.latest;
    this.latest = seconds;
    this.behind = 0;
  }
}
