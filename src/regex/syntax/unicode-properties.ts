// The characters of `\p{..}`. The data is the JavaScript runtime's where it has the property, read out once.

import {
  type CodePoints,
  EVERYTHING,
  HORIZONTAL_SPACE,
  LAST_CODE_POINT,
  type Range,
  spans,
  unite,
  VERTICAL_SPACE,
} from "./code-points.js";
import { BIDI_CLASSES, EXTRA_PROPERTIES, type Properties } from "./unicode.generated.js";

const cache = new Map<string, CodePoints>();

/** Stretches of equal UTF-16 length, with the two kinds of surrogate apart so that they do not pair. */
const STRETCHES: CodePoints = [
  [0, 0xdbff],
  [0xdc00, 0xffff],
  [0x10000, LAST_CODE_POINT],
];

function textOf([low, high]: Range): string {
  const parts: string[] = [];
  for (let from = low; from <= high; from += 0x400) {
    parts.push(String.fromCodePoint(...new Array<number>(0x400).fill(from).map((base, n) => base + n)));
  }
  return parts.join("");
}

/** A property spelt exactly as JavaScript spells it. */
export function exactProperty(name: string): CodePoints | undefined {
  if (cache.has(name)) return cache.get(name);
  if (!/^[\w=]+$/.test(name)) return undefined;
  let runs: RegExp;
  try {
    runs = new RegExp(`\\p{${name}}{1,4096}`, "gu");
  } catch {
    return undefined;
  }
  const ranges = STRETCHES.flatMap((stretch) => {
    const units = stretch[0] > 0xffff ? 2 : 1;
    return Array.from(textOf(stretch).matchAll(runs), ({ 0: run, index }): Range => {
      return [stretch[0] + index / units, stretch[0] + (index + run.length) / units - 1];
    });
  });
  cache.set(name, unite(ranges));
  return cache.get(name);
}

const loosen = (name: string): string => name.replace(/[\s_-]/g, "").toLowerCase();
const capitalise = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

/** The spellings that capitalising one, two or three words does not give. */
const IRREGULAR = new Map(
  `ASCII ASCII_Hex_Digit AHex Bidi_C CI CWCF CWCM CWKCF CWL CWT CWU Changes_When_NFKC_Casefolded DI
   Default_Ignorable_Code_Point EBase EComp EMod EPres ExtPict IDC IDS IDSB IDST ID_Continue ID_Start
   IDS_Binary_Operator IDS_Trinary_Operator LC LOE NChar Pat_WS QMark RI SD STerm SignWriting UIdeo VS WSpace
   XIDC XIDS XID_Continue XID_Start space`
    .split(/\s+/)
    .map((name) => [loosen(name), name]),
);

const LONGEST_NAME = 32;

/** Finds the runtime's spelling of a name that has lost its case and underscores. */
function looseProperty(prefix: string, name: string): CodePoints | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const irregular = IRREGULAR.get(name);
  if (irregular) return exactProperty(prefix + irregular);
  for (let second = name.length; second > 0; second--) {
    for (let first = second; first > 0; first--) {
      const words = [name.slice(0, first), name.slice(first, second), name.slice(second)].filter(Boolean);
      const set = exactProperty(prefix + words.map(capitalise).join("_"));
      if (set) return set;
    }
  }
  return undefined;
}

const categories = (...names: string[]): Range[] => names.flatMap((name) => exactProperty(name) ?? []);
const anySpace = (): CodePoints => unite([...categories("Z"), ...HORIZONTAL_SPACE, ...VERTICAL_SPACE]);

const PCRE2_PROPERTIES = new Map<string, () => CodePoints>([
  ["any", () => EVERYTHING],
  ["l&", () => categories("LC")],
  ["xan", () => unite(categories("L", "N"))],
  ["xsp", anySpace],
  ["xps", anySpace],
  ["xwd", () => unite(categories("L", "N", "Mn", "Pc"))],
  ["xuc", () => [...spans("$$@@``\xa0\ud7ff"), [0xe000, LAST_CODE_POINT]]],
]);

const listed = (properties: Properties, name: string): CodePoints | undefined =>
  properties.find(({ names }) => names.includes(name))?.ranges;

function scriptWithExtensions(name: string): CodePoints | undefined {
  const script = looseProperty("sc=", name);
  return script && unite([...script, ...(looseProperty("scx=", name) ?? [])]);
}

/** A property as PCRE2 names it: case, spaces, hyphens and underscores do not count. */
export function pcre2Property(written: string, caseless: boolean): CodePoints | undefined {
  const [name, value, ...rest] = loosen(written).split(/[:=]/);
  if (rest.length > 0) return undefined;
  if (value === undefined) {
    if (caseless && ["lu", "ll", "lt"].includes(name)) return exactProperty("LC");
    return (
      PCRE2_PROPERTIES.get(name)?.() ??
      listed(EXTRA_PROPERTIES, name) ??
      looseProperty("", name) ??
      scriptWithExtensions(name)
    );
  }
  if (name === "sc" || name === "script") return looseProperty("sc=", value);
  if (name === "scx" || name === "scriptextensions") return scriptWithExtensions(value);
  return name === "bc" || name === "bidiclass" ? listed(BIDI_CLASSES, value) : undefined;
}
