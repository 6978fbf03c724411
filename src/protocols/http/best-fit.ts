/**
 * Turns a Unicode character of a URI into the byte that a Windows server would take it for: the "best fit" of
 * Microsoft's code page 1252. Attacks hide behind such look-alikes, so Suricata and Snort 2 undo them.
 */

/** Each word is an ASCII character, then the characters that stand for it. */
const LOOK_ALIKES = `
  !ǃ "ʺ\u030e %٪ 'ʹʼˈ′ (⌠ )⌡ *∗ +┌┐└┘├┼╒╓╔╕╖╗╘╙╚╛╜╝╪╫╬ -‐‑−─┬┴═╤╥╦╧╨╩ /⁄∕ 0₀ 1₁ 2₂ 3₃ 4⁴₄ 5⁵₅ 6⁶₆ 7⁷₇
  8⁸₈∞ 9₉ :։∶ ;\u037e <\u2329〈 =‗≡≤≥ >\u232a〉 AĀĂĄǍǞ Bℬ CĆĈĊČℂℭ DĎ EĒĔĖĘĚℇℰ FΦℱ GĜĞĠĢǤǦΓ HĤĦℋℌℍ
  IĨĪĬĮİƗǏℐℑ JĴ KĶǨ\u212a LĹĻĽŁℒ Mℳ NŃŅŇℕ OŌŎŐƟƠǑǪǬΩ P₧℘ℙ Qℚ RŔŖŘℛℜℝ SŚŜŞΣ TŢŤŦƮΘ UŨŪŬŮŰŲƯǓǕǗǙǛ WŴ YŶ
  ZŹŻℤℨ [〚 \\∖ ]〛 ^˄\u0302⌃ _ˍ\u0331\u0332▄ \`ˋ\u0300‵ aāăąǎǟα bƀ cćĉċč dďđδ eēĕėęěε℮ℯ fφ gĝğġģǥǧɡℊ
  hĥħһℎ iĩīĭįıǐ jĵǰ kķǩ lĺļľłƚℓ nńņňⁿ∩ oōŏőơǒǫǭℴ pπ rŕŗř sśŝşσ tţťŧƫτ uũūŭůűųưǔǖǘǚǜ v√ wŵ yŷ zżƶ |ǀ∣❘
  ~\u0303∼`;
const SPACES = "\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u3000";

const ASCII_OF: ReadonlyMap<number, number> = new Map(
  [...LOOK_ALIKES.trim().split(/\s+/), ` ${SPACES}`].flatMap(([ascii, ...others]) =>
    others.map((other) => [other.charCodeAt(0), ascii.charCodeAt(0)] as const),
  ),
);

/** The full-width forms are the printable ASCII characters, in the same order. */
const FULL_WIDTH = { first: 0xff01, last: 0xff5e, firstAscii: 0x21 };

/** Undefined for a character past Latin-1 that has no look-alike. */
export function bestFit(codePoint: number): number | undefined {
  if (codePoint <= 0xff) return codePoint;
  const { first, last, firstAscii } = FULL_WIDTH;
  return codePoint >= first && codePoint <= last ? codePoint - first + firstAscii : ASCII_OF.get(codePoint);
}

/** Of one UTF-8 sequence of two to four bytes, a byte to a character. It may be overlong. */
export function codePointOf(sequence: string): number {
  let value = sequence.charCodeAt(0) & (0x7f >> sequence.length);
  for (let at = 1; at < sequence.length; at++) value = (value << 6) | (sequence.charCodeAt(at) & 0x3f);
  return value;
}
