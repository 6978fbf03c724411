// Times Hyperscan as timing.js times fyke, and prints JSON.
//
//   hyperscan accepts PATTERNS              the lines, from 0, that it can compile for streams
//   hyperscan block|stream PATTERNS RECORDS
//
// A line of PATTERNS is Hyperscan's flags as a number, a space and the pattern. inputs.js describes RECORDS.
#include <hs/hs.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct {
  char *bytes;
  size_t length;
} File;

typedef struct {
  uint32_t flow, length;
} Record;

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

static int count_match(unsigned id, unsigned long long from, unsigned long long to, unsigned flags, void *count) {
  ++*(long *)count;
  return 0;
}

/** Scans blocks if `streams` is null. */
static long run_pass(const hs_database_t *database, hs_scratch_t *scratch, File records, hs_stream_t **streams) {
  long matches = 0;
  uint32_t flows = 0;
  Record record;
  for (char *at = records.bytes; at < records.bytes + records.length; at += record.length) {
    memcpy(&record, at, sizeof record);
    at += sizeof record;
    if (!streams) {
      hs_scan(database, at, record.length, 0, scratch, count_match, &matches);
      continue;
    }
    if (record.flow >= flows) flows = record.flow + 1;
    if (!streams[record.flow]) hs_open_stream(database, 0, &streams[record.flow]);
    hs_scan_stream(streams[record.flow], at, record.length, 0, scratch, count_match, &matches);
  }
  for (uint32_t flow = 0; flow < flows; flow++) {
    if (streams[flow]) hs_close_stream(streams[flow], scratch, count_match, &matches);
    streams[flow] = NULL;
  }
  return matches;
}

static void print_accepted(const char **patterns, const unsigned *flags, unsigned count) {
  const char *separator = "";
  printf("[");
  for (unsigned line = 0; line < count; line++) {
    hs_database_t *database;
    hs_compile_error_t *error;
    if (hs_compile(patterns[line], flags[line], HS_MODE_STREAM, NULL, &database, &error) != HS_SUCCESS) {
      hs_free_compile_error(error);
      continue;
    }
    hs_free_database(database);
    printf("%s%u", separator, line);
    separator = ",";
  }
  printf("]\n");
}

int main(int argc, char **argv) {
  File text = read_file(argv[2]);
  const char **patterns = calloc(text.length, sizeof *patterns);
  unsigned *flags = calloc(text.length, sizeof *flags), *ids = calloc(text.length, sizeof *ids), count = 0;
  for (char *line = strtok(text.bytes, "\n"); line; line = strtok(NULL, "\n"), count++) {
    flags[count] = strtoul(line, &line, 10) | HS_FLAG_SINGLEMATCH;
    patterns[count] = line + 1;
    ids[count] = count;
  }
  if (argc == 3) return print_accepted(patterns, flags, count), 0;

  int is_stream = strcmp(argv[1], "stream") == 0;
  hs_database_t *database;
  hs_compile_error_t *error;
  double started = now();
  if (hs_compile_multi(patterns, flags, ids, count, is_stream ? HS_MODE_STREAM : HS_MODE_BLOCK, NULL, &database, &error)) {
    return fprintf(stderr, "%s\n", error->message), 2;
  }
  double compile_seconds = now() - started;
  size_t bytes, stream_bytes = 0;
  hs_database_size(database, &bytes);
  if (is_stream) hs_stream_size(database, &stream_bytes);

  hs_scratch_t *scratch = NULL;
  hs_alloc_scratch(database, &scratch);
  File records = read_file(argv[3]);
  hs_stream_t **streams = is_stream ? calloc(records.length, sizeof *streams) : NULL;
  double best = 1e9, deadline = now() + 1.5;
  long matches;
  for (int pass = 0; pass < 2 || now() < deadline; pass++) {
    started = now();
    matches = run_pass(database, scratch, records, streams);
    double seconds = now() - started;
    if (seconds < best) best = seconds;
  }
  printf("{\"seconds\":%f,\"matches\":%ld,\"compileSeconds\":%f,\"bytes\":%zu,\"streamBytes\":%zu}\n", best, matches,
         compile_seconds, bytes, stream_bytes);
}
