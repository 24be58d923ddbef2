/* The start of a chunk's body: its events, and the counts from before the filter. */
#ifndef FM_TRACE_FTR_EVENTS_H
#define FM_TRACE_FTR_EVENTS_H

#include "common/bytes.h"
#include "trace/batch.h"

void fm_ftr_encode_events(fm_bytes *out, const fm_batch *batch);
void fm_ftr_encode_counts(fm_bytes *out, const fm_counts *counts);

/* These return false for a value out of range. The batch has its count of records already. */
bool fm_ftr_decode_events(fm_bytes *in, fm_batch *batch);
bool fm_ftr_decode_counts(fm_bytes *in, fm_counts *counts);

#endif
