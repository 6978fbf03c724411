// Times Hyperscan as timing.js times fyke, and prints JSON. One database serves all the files of records.
//
//   hyperscan accepts PATTERNS                            the lines, from 0, that it can compile for streams
//   hyperscan block|stream PATTERNS SECONDS RECORDS...
//   hyperscan whole PATTERNS SECONDS RECORDS...           blocks, with PCRE2 for the patterns that Hyperscan refuses
//
// A refused pattern is compiled in Hyperscan's prefilter mode, and PCRE2's JIT confirms its candidates. If that mode
// refuses it too, PCRE2 tries it on every record.
//
// A line of PATTERNS is Hyperscan's flags as a number, a space and the pattern. inputs.js describes RECORDS.
#define PCRE2_CODE_UNIT_WIDTH 8
#include <hs/hs.h>
#include <pcre2.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { FEWEST_PASSES = 5 };

typedef struct {
  char *bytes;
  size_t length;
} File;

typedef struct {
  uint32_t flow, length;
} Record;

typedef enum { HYPERSCAN_ALONE, PREFILTERED, PCRE2_ALONE } Route;

typedef struct {
  const char *source;
  unsigned flags;
  Route route;
  pcre2_code *code;
} Pattern;

typedef struct {
  Pattern *patterns;
  unsigned count;
  unsigned *unfiltered, unfiltered_count;
  hs_database_t *database;
  hs_scratch_t *scratch;
  pcre2_match_data *match_data;
} Matcher;

typedef struct {
  const Matcher *matcher;
  const char *block;
  uint32_t length;
  long matches, undecided;
} Pass;

static void fail(const char *subject, const char *reason) {
  fprintf(stderr, "%s: %s\n", subject, reason);
  exit(2);
}

static File read_file(const char *path) {
  FILE *stream = fopen(path, "rb");
  if (!stream) perror(path), exit(2);
  fseek(stream, 0, SEEK_END);
  File file = {.length = ftell(stream)};
  rewind(stream);
  file.bytes = calloc(file.length + 1, 1);
  if (fread(file.bytes, 1, file.length, stream) != file.length) perror(path), exit(2);
  fclose(stream);
  return file;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static Matcher read_patterns(const char *path) {
  File text = read_file(path);
  Matcher matcher = {.patterns = calloc(text.length, sizeof(Pattern))};
  for (char *line = strtok(text.bytes, "\n"); line; line = strtok(NULL, "\n")) {
    unsigned flags = strtoul(line, &line, 10) | HS_FLAG_SINGLEMATCH;
    matcher.patterns[matcher.count++] = (Pattern){.source = line + 1, .flags = flags};
  }
  return matcher;
}

static void print_accepted(const Matcher *matcher) {
  const char *separator = "";
  printf("[");
  for (unsigned line = 0; line < matcher->count; line++) {
    const Pattern *pattern = &matcher->patterns[line];
    hs_database_t *database;
    hs_compile_error_t *error;
    if (hs_compile(pattern->source, pattern->flags, HS_MODE_STREAM, NULL, &database, &error) != HS_SUCCESS) {
      hs_free_compile_error(error);
      continue;
    }
    hs_free_database(database);
    printf("%s%u", separator, line);
    separator = ",";
  }
  printf("]\n");
}

static void take_next_route(Pattern *pattern) {
  pattern->route++;
  pattern->flags |= HS_FLAG_PREFILTER;
}

/** Finds most refusals without the cost of compiling the whole set. */
static void route_by_syntax(Pattern *pattern) {
  pattern->flags |= HS_FLAG_ALLOWEMPTY;
  for (; pattern->route != PCRE2_ALONE; take_next_route(pattern)) {
    hs_expr_info_t *info;
    hs_compile_error_t *error;
    if (hs_expression_info(pattern->source, pattern->flags, &info, &error) == HS_SUCCESS) return free(info);
    hs_free_compile_error(error);
  }
}

/** Gives the pattern that Hyperscan refuses, or null once the database is built. */
static Pattern *compile_database(Matcher *matcher, unsigned mode) {
  const char **sources = calloc(matcher->count, sizeof *sources);
  unsigned *flags = calloc(matcher->count, sizeof *flags), *ids = calloc(matcher->count, sizeof *ids), taken = 0;
  for (unsigned id = 0; id < matcher->count; id++) {
    if (matcher->patterns[id].route == PCRE2_ALONE) continue;
    sources[taken] = matcher->patterns[id].source;
    flags[taken] = matcher->patterns[id].flags;
    ids[taken++] = id;
  }
  Pattern *refused = NULL;
  hs_compile_error_t *error;
  if (hs_compile_multi(sources, flags, ids, taken, mode, NULL, &matcher->database, &error) != HS_SUCCESS) {
    if (error->expression < 0) fail("Hyperscan", error->message);
    refused = &matcher->patterns[ids[error->expression]];
    hs_free_compile_error(error);
  }
  free(sources), free(flags), free(ids);
  return refused;
}

/** Gives how many patterns need PCRE2. */
static unsigned compile_for_pcre2(Matcher *matcher) {
  unsigned compiled = 0;
  matcher->unfiltered = calloc(matcher->count, sizeof *matcher->unfiltered);
  matcher->match_data = pcre2_match_data_create(1, NULL);
  for (unsigned id = 0; id < matcher->count; id++) {
    Pattern *pattern = &matcher->patterns[id];
    if (pattern->route == HYPERSCAN_ALONE) continue;
    uint32_t options = 0;
    if (pattern->flags & HS_FLAG_CASELESS) options |= PCRE2_CASELESS;
    if (pattern->flags & HS_FLAG_DOTALL) options |= PCRE2_DOTALL;
    if (pattern->flags & HS_FLAG_MULTILINE) options |= PCRE2_MULTILINE;
    if (pattern->flags & HS_FLAG_UTF8) options |= PCRE2_UTF | PCRE2_MATCH_INVALID_UTF;
    int error;
    PCRE2_SIZE offset;
    pattern->code = pcre2_compile((PCRE2_SPTR)pattern->source, PCRE2_ZERO_TERMINATED, options, &error, &offset, NULL);
    if (!pattern->code) fail(pattern->source, "both Hyperscan and PCRE2 refuse it");
    pcre2_jit_compile(pattern->code, PCRE2_JIT_COMPLETE);
    if (pattern->route == PCRE2_ALONE) matcher->unfiltered[matcher->unfiltered_count++] = id;
    compiled++;
  }
  return compiled;
}

static int count_match(unsigned id, unsigned long long from, unsigned long long to, unsigned flags, void *pass) {
  ((Pass *)pass)->matches++;
  return 0;
}

static int confirm_match(unsigned id, unsigned long long from, unsigned long long to, unsigned flags, void *context) {
  Pass *pass = context;
  const pcre2_code *code = pass->matcher->patterns[id].code;
  if (!code) return count_match(id, from, to, flags, pass);
  PCRE2_SPTR subject = (PCRE2_SPTR)pass->block;
  pcre2_match_data *data = pass->matcher->match_data;
  int status = pcre2_match(code, subject, pass->length, 0, 0, data, NULL);
  if (status == PCRE2_ERROR_JIT_STACKLIMIT) status = pcre2_match(code, subject, pass->length, 0, PCRE2_NO_JIT, data, NULL);
  if (status >= 0) pass->matches++;
  else if (status != PCRE2_ERROR_NOMATCH) pass->undecided++;
  return 0;
}

/** Scans blocks if `streams` is null. */
static Pass run_pass(const Matcher *matcher, match_event_handler on_match, File records, hs_stream_t **streams) {
  Pass pass = {.matcher = matcher};
  uint32_t flows = 0;
  Record record;
  for (char *at = records.bytes; at < records.bytes + records.length; at += record.length) {
    memcpy(&record, at, sizeof record);
    at += sizeof record;
    if (!streams) {
      pass.block = at;
      pass.length = record.length;
      hs_scan(matcher->database, at, record.length, 0, matcher->scratch, on_match, &pass);
      for (unsigned each = 0; each < matcher->unfiltered_count; each++) on_match(matcher->unfiltered[each], 0, 0, 0, &pass);
      continue;
    }
    if (record.flow >= flows) flows = record.flow + 1;
    if (!streams[record.flow]) hs_open_stream(matcher->database, 0, &streams[record.flow]);
    hs_scan_stream(streams[record.flow], at, record.length, 0, matcher->scratch, on_match, &pass);
  }
  for (uint32_t flow = 0; flow < flows; flow++) {
    if (streams[flow]) hs_close_stream(streams[flow], matcher->scratch, on_match, &pass);
    streams[flow] = NULL;
  }
  return pass;
}

static void print_passes(const Matcher *matcher, match_event_handler on_match, int is_stream, double seconds, File records) {
  hs_stream_t **streams = is_stream ? calloc(records.length, sizeof *streams) : NULL;
  Pass pass;
  printf("{\"seconds\":[");
  for (int count = 0; count < FEWEST_PASSES || seconds > 0; count++) {
    double started = now();
    pass = run_pass(matcher, on_match, records, streams);
    double taken = now() - started;
    printf("%s%.9f", count > 0 ? "," : "", taken);
    seconds -= taken;
  }
  printf("],\"matches\":%ld,\"undecided\":%ld}", pass.matches, pass.undecided);
  free(streams);
  free(records.bytes);
}

int main(int argc, char **argv) {
  Matcher matcher = read_patterns(argv[2]);
  if (strcmp(argv[1], "accepts") == 0) return print_accepted(&matcher), 0;

  int is_stream = strcmp(argv[1], "stream") == 0, is_whole = strcmp(argv[1], "whole") == 0;
  for (unsigned id = 0; is_whole && id < matcher.count; id++) route_by_syntax(&matcher.patterns[id]);
  // Only the attempt that succeeds is timed, as for a user who knows which patterns are refused.
  double started = now();
  for (Pattern *refused; (refused = compile_database(&matcher, is_stream ? HS_MODE_STREAM : HS_MODE_BLOCK)); started = now()) {
    if (!is_whole) fail(refused->source, "Hyperscan refuses it in this set");
    take_next_route(refused);
  }
  unsigned on_pcre2 = compile_for_pcre2(&matcher);
  double compile_seconds = now() - started;

  size_t bytes, stream_bytes = 0;
  hs_database_size(matcher.database, &bytes);
  if (is_stream) hs_stream_size(matcher.database, &stream_bytes);
  hs_alloc_scratch(matcher.database, &matcher.scratch);
  printf("{\"compileSeconds\":%f,\"bytes\":%zu,\"streamBytes\":%zu,\"onPcre2\":%u,\"runs\":[", compile_seconds, bytes,
         stream_bytes, on_pcre2);
  for (int file = 4; file < argc; file++) {
    if (file > 4) printf(",");
    print_passes(&matcher, on_pcre2 > 0 ? confirm_match : count_match, is_stream, atof(argv[3]), read_file(argv[file]));
  }
  printf("]}\n");
}
