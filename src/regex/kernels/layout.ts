// Where everything lies in the kernels' memory. Both the kernels and the code that builds their tables read this.
// Offsets are in bytes, and fields are 32-bit unless noted. A list is pointers that end with a zero.
//
//   | result | look-back | chunk | padding | passes | notes | survivors | sweep | registers | stack |
//   | images, caches and the tables of generated code ... | arena: the scratch of one scan ...

export const RESULT_REPORTS = 16;
/** The packed state, or zero if it stays in its slot. */
export const RESULT_STATE = 20;
export const RESULT_STATE_WORDS = 24;
export const ARENA_START = 28;
/** After a chunk that is not the last: one of the `ACTIVITY_` values. */
export const RESULT_ACTIVITY = 32;
/** A lazy DFA whose cache has filled up. */
export const RESULT_FULL_CACHE = 36;
// What a search for a span found.
export const RESULT_OFFSET = 40;
export const RESULT_OUTPUT = 44;
export const RESULT_STOPPED_AT = 48;
// For such a search the chunk is a window on the input.
export const WINDOW_LENGTH = 52;
export const WINDOW_STARTS_INPUT = 56;
export const WINDOW_ENDS_INPUT = 60;
// The settings of generated code, and what it found.
/** `CLOSED`, or why the subject may go on after its end. */
export const SEARCH_OPENNESS = 64;
/** Zero in a search for the first match, and otherwise where to set a bit for each end. */
export const SEARCH_ENDS = 68;
/** The end that the first match may not have, or the one after which no other is wanted. */
export const SEARCH_SPECIAL_END = 72;
export const SEARCH_OUTERMOST_LOOK = 76;
/** The first start that ran into an open end, and the first position of an assertion that did. */
export const SEARCH_UNSETTLED = 80;
export const SEARCH_UNDECIDED = 84;
export const SEARCH_ATTEMPT = 88;
export const SEARCH_FUEL = 92;
export const LOOK_BACK = 128;
export const DATA = 256;
export const MAX_CHUNK = 65536;
/** A byte for each of the look-back and the chunk, with a zero bit for each bucket that the filter lets pass there. */
export const PASSES = DATA + MAX_CHUNK + 64 + LOOK_BACK;
/** A note has a bit for each of sixteen offsets that has a candidate, and then the first of the offsets. */
export const NOTES = PASSES + MAX_CHUNK + 64;
export const NOTE_OFFSET = 4;
export const NOTE_BYTES = 8;
export const SURVIVORS = NOTES + ((LOOK_BACK + MAX_CHUNK) / 16 + 4) * NOTE_BYTES;
export const NOTES_AT_ONCE = 32;
/** 64 bits for each cell, zero between sweeps: the offsets at which a link reaches it. Then 64 for each set. */
export const SWEEP_OFFSETS = SURVIVORS + (NOTES_AT_ONCE * 128 + 1) * 8;
export const SWEEP_SET_WORDS = SWEEP_OFFSETS + 65 * 8;
export const REGISTERS = SWEEP_SET_WORDS + 64 * 8;
export const MAX_REGISTERS = 8192;
/** Generated code looks at its stack's limit only once in each round of a loop. */
export const STACK_SLACK = 1 << 17;
export const STACK_LIMIT = REGISTERS + 4 * MAX_REGISTERS + STACK_SLACK;
export const STACK_TOP = STACK_LIMIT + (1 << 20);
export const IMAGES = STACK_TOP;

export const CLOSED = 0;
export const OPEN_STREAM = 1;
export const OPEN_WINDOW = 2;
export const SEARCH_NO_MATCH = -1;
/** The attempt needs bytes beyond the window. */
export const SEARCH_STARVED = -3;
/** The attempt is for the interpreter to make. */
export const SEARCH_GAVE_UP = -4;

/** No match is in progress beyond what the kept bytes hold, and the end of the input would bring none. */
export const ACTIVITY_NONE = 0;
/** None is in progress, but the end of the input might bring one. */
export const ACTIVITY_AT_END = 1;
export const ACTIVITY_MATCHING = 2;
/** A stream's state is handed over as doubles, each with this many bytes of it under an exponent that is never NaN's. */
export const STATE_BYTES_PER_DOUBLE = 7;

// A slot holds a stream's state unpacked: its count of words, which is zero while it holds none, and the bytes that fit.
export const SLOT_WORDS = 0;
export const SLOT_ROOM = 4;
export const SLOT_STATE = 16;
/** A state is copied sixteen bytes at a time. */
export const COPY_SLACK = 16;

/** Which patterns match: the result is their indexes, ascending. */
export const MODE_MATCHING = 0;
/** The first end of each pattern, or every end: the result is a chain of reports. */
export const MODE_ONCE = 1;
export const MODE_EVERY = 2;

// A span of offsets, both ends included, in a chain. As a report it also names a pattern.
export const SPAN_LOW = 0;
export const SPAN_HIGH = 4;
export const SPAN_NEXT = 8;
export const SPAN_BYTES = 12;
export const REPORT_PATTERN = 12;
export const REPORT_BYTES = 16;

// An image holds all the tables of one pattern set, and starts with this.
export const IMAGE_PATTERNS = 0;
/** The cube's corner: a bit for each pattern that has reported, then one for each gap that is open for good. */
export const IMAGE_BITS = 4;
/** A bit for each word of those that is not zero. */
export const IMAGE_SUMMARY = 8;
export const IMAGE_SUMMARY_END = 12;
export const IMAGE_KEPT_BYTES = 16;
export const IMAGE_FILTER = 20;
export const IMAGE_ORIGIN = 24;
/** Lists of stages to run whatever the filter finds: in a last chunk, and in any other. */
export const IMAGE_AWAKE_LAST = 28;
export const IMAGE_AWAKE = 32;
export const IMAGE_FLOATING = 36;
/** For each first byte, and for no byte, a list of the anchored DFAs that it does not kill. */
export const IMAGE_ANCHORED = 40;
/** The parts of the circuit. Those that can lead to a report with no further trigger come first. */
export const IMAGE_PARTS = 44;
export const IMAGE_PART_COUNT = 48;
export const IMAGE_LAZY_DFAS = 52;
/** Not zero if only the filter can wake anything in a whole input. */
export const IMAGE_SLEEPS = 56;
export const IMAGE_DRIVING_PARTS = 60;
/** Set when the circuit's code is generated. */
export const IMAGE_CIRCUIT_STATE_BYTES = 64;
/** The list of stages with a long lead that may start anywhere, and the set of bytes that none of those leads has. */
export const IMAGE_LONG_LEADS = 68;
export const IMAGE_OUTSIDE_LEADS = 72;
export const IMAGE_BYTES = 76;

export const KIND_ORIGIN = 0;
export const KIND_LITERAL = 1;
export const KIND_CELLS = 2;
export const KIND_DFA = 3;
export const KIND_GAP = 4;
export const KIND_UNION = 5;
export const KIND_CIRCUIT = 6;

export const FLAG_REPORTS = 1;
/** Runs only where the filter found its trigger. */
export const FLAG_TRIGGERED = 2;
/** The trigger may come too long after the start for a stream's kept bytes to hold both. */
export const FLAG_LONG_LEAD = 4;
/** Such a stage runs at a chunk's end only after this many bytes that could all be its lead. Fewer are kept. */
export const KEPT_OF_LONG_LEAD = 31;
/** Can lead to a report with no further trigger. In a last chunk, the others run only when asked. */
export const FLAG_DRIVES = 8;
/** Shifted left by a mode: in that mode only the stage's first end matters. */
export const FLAG_FIRST_ONLY = 16;
/** Unless a trigger after it has fired, all that matters is how it stands at the chunk's end. */
export const FLAG_SETTLES = 128;

/** Four bytes: kind, flags, how many of its latest offsets a stream remembers, and the trigger's least lead. */
export const STAGE_KIND = 0;
export const STAGE_FLAGS = 1;
export const STAGE_MEMORY = 2;
export const STAGE_LEAST_LEAD = 3;
/** The trigger's longest lead or, for a cell array without one, its longest match. */
export const STAGE_LEAD = 4;
/** A stage, or zero for every offset. A union has a count followed by that many, and an output of the circuit its index. */
export const STAGE_INPUT = 8;
export const STAGE_MACHINE = 12;
/** The list of stages that its ends wake. */
export const STAGE_WAKES = 16;
export const STAGE_BIT = 20;
/** Once this bit is set, nothing that the stage finds matters. */
export const STAGE_DONE_BIT = 24;
/** Zero between scans. */
export const STAGE_FRAME = 28;
/** The nearest earlier stage that every match passes through and that sleeps until it is hit, or zero. */
export const STAGE_REQUIRED = 32;
export const STAGE_BYTES = 36;
export const NO_BIT = -1;

/** A set of bytes for shuffles: for each low nibble, a bit for each high nibble below 8, then for those above. */
export const SET_TABLE_BYTES = 16;
/** Four bytes. The members of a range are those for which `(byte | fold) - low <= span`, which is quicker to test. */
export const SET_IS_RANGE = 32;
export const SET_FOLD = 33;
export const SET_LOW = 34;
export const SET_SPAN = 35;
export const SET_BYTES = 36;

export const GAP_CLOSERS = 0;
export const GAP_MIN = 36;
export const GAP_MAX = 40;
export const GAP_CAN_CLOSE = 44;
export const GAP_BYTES = 48;
export const UNBOUNDED = 1 << 29;

// A cell array has a bit for each state of its automaton, in vectors of 64-bit words.
/** The set of bytes to skip to. */
export const CELLS_WAKING = 0;
/** The set of bytes that cannot stand between a match's start and its trigger or, without one, its end. */
export const CELLS_OUTSIDE_LEAD = 4;
export const CELLS_SKIP = 8;
export const CELLS_VECTOR_BYTES = 12;
export const CELLS_CLASS_OF = 16;
/** For each class, and then for the edge: the cells that it enters, and those that accept before it. */
export const CELLS_ROWS = 20;
export const CELLS_EDGE_CLASS = 24;
/** For each cell with other links than to itself and the next: a word, or in a wide array a pointer to jumps. */
export const CELLS_JUMPS = 28;
/** Zero where the array cannot be swept. */
export const CELLS_SWEEP = 32;
/** For `SKIP_TO_RUN`, sixteen bits each: the run's length, and the most bytes of a match that come before it. */
export const CELLS_RUN_LENGTH = 36;
export const CELLS_RUN_LEAD = 38;
/** The masks follow, a vector each. */
export const CELLS_MASKS = 40;
export const MASK_ENTRY = 0;
export const MASK_SHIFT = 1;
export const MASK_LOOP = 2;
export const MASK_JUMP = 3;
export const MASK_ACCEPTS_AT_ONCE = 4;
export const MASK_ACCEPTS_LATE = 5;
export const SKIP_NEVER = 0;
export const SKIP_TO_BYTE = 1;
export const SKIP_PAST_BYTE = 2;
/** The piece is one byte of the waking set, so skipping finds every match. */
export const SKIP_IS_ALL = 3;
/** Every match holds a run of bytes that are not in the waking set. */
export const SKIP_TO_RUN = 4;
/** Every match starts within `CELLS_RUN_LEAD` bytes of the input's end. */
export const SKIP_TO_END = 5;
/** A jump is a word's offset in the vector and 64 bits to set there. An offset of -1 ends them. */
export const JUMP_BYTES = 12;

// For a sweep, each cell has the set that enters it, the one that it accepts before, and flags.
/** Zero for every byte. */
export const SWEEP_ENTERING = 0;
/** Zero where the flags say whether it accepts. */
export const SWEEP_ACCEPTING = 4;
/** A bit for each of the masks that has the cell. */
export const SWEEP_MASKS = 8;
/** The first cell that the same set enters. */
export const SWEEP_TWIN = 9;
export const SWEEP_CELL_BYTES = 12;

export const DFA_TABLE = 0;
/** The rows of the merged states. Zero where the table is dense. */
export const DFA_ROWS = 4;
export const DFA_COLUMNS = 8;
export const DFA_CLASS_OF = 12;
export const DFA_START = 16;
export const DFA_IDLE = 20;
export const DFA_ANCHORED = 24;
/** Runs of 16-bit reports: output << 3 | delay << 1 | is last. */
export const DFA_REPORTS = 28;
export const DFA_STAGES = 32;
export const DFA_OUTPUTS = 36;
/** The bytes that the rows take for each column. */
export const DFA_COLUMN_BYTES = 40;
export const DFA_BYTES = 44;
/** A floating DFA has a bit for each output that is still wanted. */
export const TRACKED_OUTPUTS = 32;

// A run is a DFA at work: the DFA, its state, and the outputs still wanted of it.
export const RUN_STATE = 4;
export const RUN_WANTED = 8;
export const RUN_BYTES = 12;

// A dense state is the index of its row in a 16-bit table:  | mask of its outputs (2) | reports (1) | columns ... |
export const DENSE_HEAD = 3;
export const MAX_DENSE_ENTRIES = 65536;

// A merged table's entry is the next state:  | label: 16 | column that owns this slot: 8 | row: 6 | own: 1 | stop: 1 |
// Each field is one operation away from an address, and the rows lie column by column, so a step needs no multiplying.
export const MERGED_STOP = 1;
/** In a row: take the entry two past the label's last column. */
export const MERGED_OWN = 2;
export const MERGED_ROW_SHIFT = 2;
export const MERGED_ROW_MASK = 0xfc;
export const MERGED_OWNER_BYTE = 1;
/** The owner of an empty slot, which no column may be. */
export const MERGED_NO_OWNER = 0xff;
export const MERGED_LABEL_SHIFT = 16;
export const MAX_ROWS = 64;
export const MAX_LABELS = 65536;

// A part of the circuit is one generated function. Its masks have a bit for each of its outputs.
export const PART_OUTPUTS = 0;
export const PART_STAGES = 4;
export const PART_REPORTING = 8;
/** Those whose ends wake another stage. */
export const PART_WAKING = 12;
/** For each mode, those that report only their first end. */
export const PART_FIRST_ONLY = 16;
export const PART_BYTES = 32;
export const OUTPUTS_OF_PART = 32;
/** A word of a bit stream then has an offset for each byte of a block, and one for its end. */
export const BLOCK_BYTES = 63;
export const PLANES_BYTES = 64;
export const EDGE_AT_START = 1;
export const EDGE_AT_END = 2;
/** No match starts before the chunk. */
export const EDGE_AT_FLOOR = 4;

// A lazy DFA. Its columns are the byte classes, then the edge of the input, and then one more: as the next symbol that
// is one yet to come, and as the previous one it is a newline that ends the input.
/** Sixteen bits would do, so this field also serves as a list of one member. */
export const LAZY_START = 0;
export const LAZY_NODES = 4;
export const LAZY_NODE_COUNT = 8;
export const LAZY_EDGE = 12;
/** Sixteen bits for each column: the one that stands for it as the previous symbol. */
export const LAZY_CONTEXTS = 16;
/** A row for each column, with a bit for each test that it passes. */
export const LAZY_PASSES = 20;
export const LAZY_PASSES_ROW_BYTES = 24;
/** Its members are in order of preference. */
export const LAZY_IS_ORDERED = 28;
export const LAZY_FLOATS = 32;
export const LAZY_STAGES = 36;
export const LAZY_PROBES = 40;
/** These three change as it runs, and are zero in a stored image. */
export const LAZY_CACHE = 44;
export const LAZY_STATE = 48;
/** The flags at which its loop stops. */
export const LAZY_WANTED = 52;
export const LAZY_COLUMN_OF = 56;
export const LAZY_DFAS_AT_ONCE = 4;
export const LAZY_BYTES = LAZY_COLUMN_OF + 256;

// A node of its automaton has 16-bit fields.
export const NODE_KIND = 0;
/** For a report, its output. */
export const NODE_NEXT = 2;
/** The test of the next symbol; for a split its other node, and for a report its delay. */
export const NODE_OPERAND = 4;
export const NODE_PREVIOUS_TEST = 6;
export const NODE_BYTES = 8;
export const NODE_READ = 0;
export const NODE_SPLIT = 1;
export const NODE_ASSERT = 2;
export const NODE_REPORT = 3;

// Its cache:  | head | columns | start states | hash slots | marks of the nodes | states ... |
// A state's number is its offset in the cache, shifted. Zero is a transition not yet made, and has every flag.
export const CACHE_BYTES = 4;
export const CACHE_TOP = 8;
export const CACHE_FIRST_STATE = 12;
export const CACHE_FLUSHES = 16;
export const CACHE_SLOTS = 20;
export const CACHE_SLOT_MASK = 24;
export const CACHE_MARKS = 28;
export const CACHE_STAMP = 32;
export const CACHE_SKIP_CREDIT = 36;
/** For each byte, the address of its column in the row of state 0. */
export const CACHE_COLUMNS = 40;
export const CACHE_STARTS = CACHE_COLUMNS + 4 * 256;
export const STATE_SHIFT = 5;
export const MAX_CACHE_BYTES = 0x10000 << STATE_SHIFT;

// A state has 32 bits of flags, and then 16-bit fields:  | flags | head | a target for each column | members ... |
/** A flag for each output that it reports. The outputs from this one on share a flag. */
export const SHARED_OUTPUT_BIT = 29;
export const STATE_IS_IDLE = 1 << 30;
export const STATE_IS_DEAD = 1 << 31;
export const STATE_SAME_HASH = 4;
/** The column of the previous symbol, and whether a match may start at the next. */
export const STATE_CONTEXT = 6;
export const CONTEXT_RESTARTS = 0x8000;
export const STATE_REPORTS = 8;
export const STATE_MEMBERS = 10;
export const STATE_ROW = 12;

// Probes are three sets, the rarest first, that every match has at fixed offsets from its start.
/** The greatest of the offsets. */
export const PROBES_REACH = 0;
export const PROBES_FIRST = 4;
export const PROBE_OFFSET = SET_BYTES;
export const PROBE_BYTES = SET_BYTES + 4;
export const PROBE_COUNT = 3;

// The filter. For a pair of bytes, byte n of its entry has a zero bit for each bucket with a window that could end n
// bytes on. A window that passes is looked up by a hash of the bytes that all in its bucket have.
export const FILTER_PAIRS = 0;
export const FILTER_PAIR_MASK = 4;
export const FILTER_STRIDE = 8;
export const FILTER_HASH_SHIFT = 12;
/** For each hash, where its windows start; the next is where they end. */
export const FILTER_SLOTS = 16;
export const FILTER_WINDOWS = 20;
/** The most bytes that a literal has after its window. A stream looks that far back again. */
export const FILTER_LONGEST_TAIL = 24;
/** A bit for each hash that a window has. This hash is longer than the slots' by `PRESENT_BITS`. */
export const FILTER_PRESENT = 28;
export const PRESENT_BITS = 3;
/** 64 bits for each bucket. */
export const FILTER_KEY_MASKS = 32;
/** For each bucket, a byte with a bit for each bucket that has its key mask. One look-up serves them all. */
export const FILTER_ALIKE = 96;
/** Not zero where the entries are those of four bytes, by a hash, and not of pairs. */
export const FILTER_HASHES_QUADS = 104;
/** 64 bits: what the newlines before an input say of its first offsets. */
export const FILTER_AT_START = 108;
export const FILTER_BYTES = 116;
export const QUAD_BITS = 15;
export const QUAD_WITHOUT_CASE = 0xdfdfdfdf | 0;
export const BUCKETS = 8;
export const HASH_LOW = 0x2c1b3c6d;
export const HASH_HIGH = 0x297a2d39;

/** 64 bits each: which bits of the last eight bytes count, and what they must be. */
export const WINDOW_MASK = 0;
export const WINDOW_VALUE = 8;
/** A stage, or twice a pattern's index plus one where the literal is the whole pattern. */
export const WINDOW_TARGET = 16;
/** Zero, or a literal to compare in full. */
export const WINDOW_TEXT = 20;
/** As the mask and value, for the four bytes before the eight. Words that end alike mostly differ there. */
export const WINDOW_EARLIER_MASK = 24;
export const WINDOW_EARLIER_VALUE = 28;
export const WINDOW_BYTES = 32;

// A literal: three bytes, and then its own unless the window holds them all.
export const TEXT_CASELESS = 0;
export const TEXT_LENGTH = 1;
export const TEXT_TAIL = 2;
export const TEXT_BYTES = 3;

// A needle is an image by itself: one literal, and the offsets of the two bytes in it that are looked for first.
export const NEEDLE_LENGTH = 0;
export const NEEDLE_CASELESS = 4;
export const NEEDLE_PROBE = 8;
export const NEEDLE_OTHER_PROBE = 12;
export const NEEDLE_BYTES = 16;
