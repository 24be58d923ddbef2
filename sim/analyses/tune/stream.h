/* One side's references at one line size, made ready for all the L1s that will see them.
 *
 * An MRU filter with the fewest sets of any L1 drops the references that change nothing in
 * any. The rest get a short tag: the number of their region, in the order of first use. A region is
 * the lines that differ only in bits with which every cache selects a set. */
#ifndef FM_SIM_ANALYSES_TUNE_STREAM_H
#define FM_SIM_ANALYSES_TUNE_STREAM_H

#include "common/map.h"
#include "trace/batch.h"

/* A frame of either level is a word: a tag, which is never 0, above these bits of state. */
enum { FM_STATE_BITS = 6, FM_STATE_MASK = 63, FM_WRITTEN = 32 };

/* The references in a round, at most. Each L2 is brought through the host's cache once a round. */
enum { FM_ROUND_REFERENCES = 1 << 17 };

typedef struct {
    uint32_t line; /* the low bits of its number */
    uint32_t word; /* its tag, and FM_WRITTEN for a write */
    uint32_t time; /* its record's place in the batch */
} fm_tagged;

typedef struct {
    /* The caller's, before fm_stream_init. */
    unsigned side, kinds; /* bit k: take records of kind k */
    unsigned line_bits, set_bits, region_bits;

    uint64_t *last_lines; /* the MRU filter's entries */
    fm_map regions;
    uint64_t references; /* all so far */
    fm_tagged *kept;     /* those of this round */
    size_t count;
} fm_stream;

/* It is to be released even if this fails. */
bool fm_stream_init(fm_stream *stream, fm_error *error);
void fm_stream_release(fm_stream *stream);

/* Makes a round of these records. `cpu` is the only one to take, or -1. */
void fm_stream_fill(fm_stream *stream, const fm_batch *batch, size_t first, size_t end, int cpu);

/* Fails once there have been more regions than tags. */
bool fm_stream_check(const fm_stream *stream, fm_error *error);

#endif
