/*
 * Usage: block EDGES SLICE_EDGES. Reads that many edge times from stdin (u32 ticks; the first edge rises), writes their
 * telegrams to stdout, and closes it. For each further byte on stdin it decodes them again, and writes a line to stderr
 * with the seconds that each slice took.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "block.h"

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static size_t min(size_t a, size_t b) { return a < b ? a : b; }

/* Through a pointer, since the compiler's own inline copy is slower than the library's, which JavaScript gets. */
static void *(*volatile copy)(void *, const void *, size_t) = memcpy;

static void decode(void *area, const uint32_t *ticks, size_t first, size_t end, FILE *out) {
  for (; first < end; first += BLOCK_EDGES) {
    size_t count = min(end - first, BLOCK_EDGES);
    copy(area, ticks + first, count * sizeof *ticks);
    uint32_t bytes = decode_block(count, 1);
    if (out) fwrite(area, 1, bytes, out);
  }
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const size_t edges = atol(argv[1]), slice_edges = atol(argv[2]), slices = (edges + slice_edges - 1) / slice_edges;
  uint32_t *ticks = malloc(edges * sizeof *ticks);
  double *seconds = malloc(slices * sizeof *seconds);
  if (!ticks || !seconds || fread(ticks, sizeof *ticks, edges, stdin) != edges) return 1;

  void *area = start_blocks();
  decode(area, ticks, 0, edges, stdout);
  fwrite(area, 1, decode_silence(), stdout);
  fclose(stdout);

  setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
  while (getchar() != EOF) {
    for (size_t slice = 0; slice < slices; slice++) {
      double start = now();
      decode(area, ticks, slice * slice_edges, min(edges, (slice + 1) * slice_edges), NULL);
      seconds[slice] = now() - start;
    }
    decode_silence();
    for (size_t slice = 0; slice < slices; slice++) fprintf(stderr, "%.9f ", seconds[slice]);
    fputc('\n', stderr);
  }
  return 0;
}
