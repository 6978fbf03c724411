// What the benchmarks print: Markdown, ready for docs/.

export function printTable(title, head, rows) {
  const lines = [head, head.map((_, column) => (column === 0 ? "---" : "---:")), ...rows];
  console.log(`\n### ${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}

export const whole = (number) => Math.round(number).toLocaleString("en-US");
export const figure = (number) => (number >= 100 ? whole(number) : number.toPrecision(number >= 10 ? 3 : 2));
export const times = (ratio) => `${ratio.toFixed(2)}x`;
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
export const geometricMean = (numbers) => Math.exp(mean(numbers.map(Math.log)));
export const kilobytes = (bytes) => whole(bytes / 1000);

/** Both sides' counts, if they differ. */
export const agreement = (ours, theirs = ours) =>
  ours === theirs ? whole(ours) : `**${whole(ours)} against ${whole(theirs)}**`;
/** One cell for fyke's value and the peer's, which may be absent. */
export const beside = (ours, theirs, show) => (theirs === undefined ? show(ours) : `${show(ours)} / ${show(theirs)}`);

export function printRatios(subject, ratios) {
  if (ratios.length === 0) return;
  console.log(`\n${subject}: geometric mean ${times(geometricMean(ratios))}, lowest ${times(Math.min(...ratios))}.`);
}
