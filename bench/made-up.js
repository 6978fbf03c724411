// The seeded numbers and words from which the benchmarks make their own data.

let seed = 1;
export function below(limit) {
  seed = (seed * 48271) % 0x7fffffff;
  return seed % limit;
}
export const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const LETTERS = "eeeetttaaooiinnsshrdlcumwfgypbvkjxqz";
const WORDS = many(5000, () => many(3 + below(7), () => LETTERS[below(LETTERS.length)]).join(""));
export const word = () => WORDS[below(WORDS.length)];
