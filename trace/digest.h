/* Tells traces apart by their records alone, however those are stored or cut into batches. */
#ifndef FM_TRACE_DIGEST_H
#define FM_TRACE_DIGEST_H

#include "trace/batch.h"

/* A CRC-32 of each column. Starts zeroed. */
typedef struct {
    uint64_t records;
    uint32_t addresses, sizes, kinds, cpus;
} fm_digest;

typedef struct {
    char text[33];
} fm_digest_words;

void fm_digest_add(fm_digest *digest, const fm_batch *batch);

/* Adds the records that another digest stands for. */
void fm_digest_join(fm_digest *digest, const fm_digest *more);

/* The four checksums in hex, in that order. */
fm_digest_words fm_digest_text(const fm_digest *digest);

#endif
