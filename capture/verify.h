/* Checks that a trace is unbroken: no gap, and no break in the counter program's values. */
#ifndef FM_CAPTURE_VERIFY_H
#define FM_CAPTURE_VERIFY_H

#include "sim/analysis.h"

/* A broken trace tends to break at every buffer; the first few places tell the story. */
enum { FM_FINDINGS_MAX = 8 };

typedef struct {
    uint64_t values, breaks;
    bool in_step;    /* a whole value has been seen, and nothing has broken since */
    unsigned digits; /* of the value in progress */
    uint64_t partial, last;
} fm_counter_track;

typedef struct {
    size_t count;
    fm_error places[FM_FINDINGS_MAX];
} fm_findings;

/* Starts zeroed, but for the header. */
typedef struct {
    const fm_header *header;
    fm_summary summary;
    fm_counter_track cpus[FM_CPUS_MAX];
    fm_findings gaps, breaks; /* buffers are numbered from 1 */
} fm_verifier;

/* The verifier is the analysis's state. It takes whole batches, so it has the pass to itself. */
fm_analysis fm_verifier_analysis(fm_verifier *verifier);

/* Where most of the batch's uncached writes go, if that is used as a counter window; or 0. */
uint64_t fm_find_counter_window(const fm_batch *batch);

/* After the last batch. In a trace of the counter program, a CPU that never counted fails too. */
bool fm_verifier_finish(fm_verifier *verifier);

#endif
