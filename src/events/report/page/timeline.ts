// The chosen alerts over time, stacked by priority. Dragging over it, or Enter on a bar, narrows the choice.
import uPlot from "uplot";
import { counted } from "../../text.js";
import { type Alerts, barOf, LEVELS, timeText } from "./alerts.js";
import { box, card, element, fill, span } from "./dom.js";

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
/** Bars and ticks are this many seconds apart. */
const STEPS = [
  ...[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 30, 91, 182, 365, 730, 1825, 3650, 36_500].map((days) => days * DAY),
];
const BARS = { least: 24, most: 120 };
const HEIGHT = 170;
const HINT = "Drag to choose a period, or use the arrow keys and Enter";

interface Bars {
  step: number;
  /** The number of the first. */
  origin: number;
  starts: number[];
  /** For each level, the alerts of that level and the graver ones. */
  stacks: number[][];
}

function barsOf({ chosen, times, levels }: Alerts): Bars {
  let [first, last] = [Infinity, -Infinity];
  for (const alert of chosen) [first, last] = [Math.min(first, times[alert]), Math.max(last, times[alert])];
  if (chosen.length === 0) return { step: 1, origin: 0, starts: [], stacks: LEVELS.map(() => []) };
  const step = STEPS.find((seconds) => (last - first) / seconds < BARS.most) ?? STEPS[STEPS.length - 1];
  const origin = barOf(first, step);
  const length = Math.max(BARS.least, barOf(last, step) - origin + 1);
  const stacks = LEVELS.map(() => new Array<number>(length).fill(0));
  for (const alert of chosen) {
    const bar = barOf(times[alert], step) - origin;
    for (let level = levels[alert]; level < LEVELS.length; level++) stacks[level][bar]++;
  }
  return { step, origin, starts: Array.from({ length }, (_, bar) => (origin + bar) * step), stacks };
}

/** As much of the time as tells ticks this far apart from each other. */
function tickText(seconds: number, apart: number): string {
  const text = timeText(seconds);
  if (apart >= DAY) return text.slice(0, apart >= 365 * DAY ? 4 : 10);
  if (apart >= HOUR) return text.slice(5, 16);
  return text.slice(11, apart >= MINUTE ? 16 : apart >= 1 ? 19 : 23);
}

const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export class Timeline {
  readonly #readout = element("span", { class: "note", "aria-live": "polite" }, HINT);
  readonly #frame = element("div", { class: "chart", tabindex: 0, role: "group", "aria-label": `Timeline. ${HINT}` });
  readonly element: HTMLElement;
  readonly #plot: uPlot;
  #bars: Bars;
  /** The bar under the pointer or the keyboard's cursor. */
  #pointed: number | undefined;
  readonly #alerts: Alerts;

  constructor(alerts: Alerts) {
    this.#alerts = alerts;
    const legend = LEVELS.map((name, level) => span("key", span(`swatch level-${level}`), name));
    this.element = card("timeline", "Timeline (UTC)", box("legend", this.#readout, ...legend), this.#frame);
    this.#bars = barsOf(alerts);
    this.#plot = new uPlot(this.#options(), this.#series(), this.#frame);
    new ResizeObserver(() => this.#plot.setSize({ width: this.#frame.clientWidth, height: HEIGHT })).observe(
      this.#frame,
    );
    this.#frame.addEventListener("keydown", (event) => this.#onKey(event));
    alerts.onChange(() => this.draw());
  }

  draw(): void {
    this.#bars = barsOf(this.#alerts);
    this.#plot.setData(this.#series());
    this.#point(undefined);
  }

  /** The tallest stack is drawn first, and the graver ones over it. */
  #series(): uPlot.AlignedData {
    return [this.#bars.starts, ...this.#bars.stacks.toReversed()];
  }

  #options(): uPlot.Options {
    const paths = uPlot.paths.bars?.({ align: 1, size: [0.86, Infinity] });
    const axis = { stroke: colour("muted"), font: "12px system-ui, sans-serif", ticks: { show: false } };
    const bars = LEVELS.map((_, level) => ({
      paths,
      fill: colour(`level-${level}`),
      width: 0,
      points: { show: false },
    }));
    return {
      width: 800,
      height: HEIGHT,
      padding: [10, 28, 0, 0],
      legend: { show: false },
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
      cursor: { y: false, points: { show: false }, drag: { setScale: false } },
      series: [{}, ...bars.toReversed()],
      scales: {
        x: { range: () => [this.#bars.starts[0] ?? 0, (this.#bars.starts.at(-1) ?? 0) + this.#bars.step] },
        y: { range: (_, __, most) => [0, Math.max(most ?? 0, 2)] },
      },
      axes: [
        {
          ...axis,
          size: 28,
          space: 110,
          grid: { show: false },
          values: (_, ticks, __, ___, apart) => ticks.map((tick) => tickText(tick, apart)),
        },
        {
          ...axis,
          size: 56,
          grid: { stroke: colour("line"), width: 1 },
          incrs: [0, 1, 2, 3, 4, 5].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power)),
        },
      ],
      hooks: {
        setCursor: [({ cursor: { left = -1 } }) => this.#point(left < 0 ? undefined : this.#barAt(left))],
        setSelect: [
          ({ select: { left, width } }) => width > 0 && this.#narrow(this.#barAt(left), this.#barAt(left + width)),
        ],
      },
    };
  }

  #barAt(pixels: number): number {
    const { starts, step } = this.#bars;
    return Math.min(starts.length - 1, Math.max(0, Math.floor((this.#plot.posToVal(pixels, "x") - starts[0]) / step)));
  }

  #point(bar: number | undefined): void {
    const { starts, stacks, step } = this.#bars;
    this.#pointed = starts.length > 0 ? bar : undefined;
    if (this.#pointed === undefined) fill(this.#readout, HINT);
    else {
      const from = timeText(starts[this.#pointed]).slice(0, step >= DAY ? 10 : step >= 1 ? 19 : 23);
      fill(this.#readout, `${counted(stacks[LEVELS.length - 1][this.#pointed], "alert")} from ${from}`);
    }
  }

  #narrow(first: number, last: number): void {
    const { starts, step, origin } = this.#bars;
    this.#plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (starts.length > 0) this.#alerts.choose({ period: { step, first: origin + first, last: origin + last } });
  }

  #onKey(event: KeyboardEvent): void {
    const { starts, stacks, step } = this.#bars;
    const [totals, at] = [stacks[LEVELS.length - 1], this.#pointed];
    if (event.key === "Enter" && at !== undefined) this.#narrow(at, at);
    if (event.key !== "ArrowLeft" && event.key !== "ArrowRight") return;
    event.preventDefault();
    const bar =
      event.key === "ArrowRight"
        ? totals.findIndex((total, index) => total > 0 && index > (at ?? -1))
        : totals.findLastIndex((total, index) => total > 0 && index < (at ?? Infinity));
    if (bar >= 0) this.#plot.setCursor({ left: this.#plot.valToPos(starts[bar] + step / 2, "x"), top: 0 });
  }
}
