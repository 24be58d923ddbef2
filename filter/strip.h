/* Stripping: drops the references that change nothing in small direct-mapped caches. They change
 * nothing in an LRU cache with the same line size and at least as many sets, so its misses and
 * write-backs stay exact. A reference that spans lines is always kept, so that each one dropped
 * is one hit. */
#ifndef FM_FILTER_STRIP_H
#define FM_FILTER_STRIP_H

#include "trace/header.h"

typedef struct fm_stripper fm_stripper;

/* Serves the standard study, but for lines shorter than those on the trace's bus. */
fm_strip fm_standard_strip(const fm_header *header);

/* A stripper with no line sizes drops only what no cache sees: the uncached records. */
fm_stripper *fm_stripper_new(fm_strip strip, fm_error *error);
void fm_stripper_free(fm_stripper *stripper);

/* Sets keep[i] for each record of the batch. */
void fm_stripper_choose(fm_stripper *stripper, const fm_batch *batch, bool *keep);

/* Closes the batch up. Its counts stay as they were. */
void fm_stripper_apply(fm_stripper *stripper, fm_batch *batch);

/* Whether a trace with this sample goes through a stripper. */
static inline bool fm_needs_stripper(const fm_sample *sample)
{
    return fm_is_stripped(sample) || sample->weighted;
}

#endif
