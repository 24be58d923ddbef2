/* The index at the end of a .ftr file. The reader builds it again and compares. */
#ifndef FM_TRACE_FTR_INDEX_H
#define FM_TRACE_FTR_INDEX_H

#include "common/bytes.h"

enum {
    /* Past this many chunks only every second is listed, then every fourth, and so on:
     * memory stays flat, and the entries still part it into steps of 1/2,048 of the file. */
    FM_FTR_INDEX_ENTRIES = 4096,
    FM_FTR_INDEX_CONTINUED_AT = 18,
    FM_FTR_INDEX_MAX = 32 + 16 * FM_FTR_INDEX_ENTRIES,
};

/* Starts zeroed. */
typedef struct {
    uint64_t chunks, records;
    bool continued; /* another part follows */
    unsigned stride_bits;
    unsigned count;
    struct {
        uint64_t offset, first_record;
    } entries[FM_FTR_INDEX_ENTRIES];
} fm_ftr_index;

void fm_ftr_index_add(fm_ftr_index *index, uint64_t offset, uint64_t records);

/* `offset` is where the index's own block starts. */
void fm_ftr_encode_index(fm_bytes *out, const fm_ftr_index *index, uint64_t offset);

#endif
