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
