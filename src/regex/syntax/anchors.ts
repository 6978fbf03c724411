// The assertions that anchors and word boundaries stand for.

import { ANY_BYTE, ANY_SYMBOL, ByteSet, EDGE, NEWLINE } from "./byte-set.js";
import { WORD } from "./code-points.js";
import { assertion, context } from "./tree.js";

const edge = ByteSet.of(EDGE);
const word = ByteSet.ofRanges(WORD);
const notWord = ANY_SYMBOL.minus(word);

export const START = assertion(context(edge));
export const END = assertion(context(ANY_SYMBOL, edge));
export const END_OR_FINAL_NEWLINE = assertion(context(ANY_SYMBOL, edge), context(ANY_SYMBOL, NEWLINE, true));
/** No line starts after a newline that ends the input. */
export const LINE_START = assertion(context(edge), context(NEWLINE, ANY_BYTE));
export const LINE_END = assertion(context(ANY_SYMBOL, edge.union(NEWLINE)));
export const WORD_START = assertion(context(notWord, word));
export const WORD_END = assertion(context(word, notWord));
export const WORD_BOUNDARY = assertion(context(notWord, word), context(word, notWord));
export const NOT_WORD_BOUNDARY = assertion(context(word, word), context(notWord, notWord));
