// What a pattern may not exceed. The parsers check each before anything is expanded.

export const MAX_PATTERN_LENGTH = 1 << 20;
export const MAX_NESTING = 250;
export const MAX_REPEAT = 65_535;
/** The product of the counts of repeats that are nested in each other. */
export const MAX_REPEAT_PRODUCT = 1 << 20;
/** In bytes; a stream has to keep that many. */
export const MAX_LOOKBEHIND = 65_535;
/** Nodes in the tree. In UTF-8 mode a class such as `\p{L}` takes hundreds. */
export const MAX_NODES = 1 << 21;
