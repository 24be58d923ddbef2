/* Time sampling: keeps every so-manyth interval of references, with a gap for those between. */
#ifndef FM_FILTER_WINDOWS_H
#define FM_FILTER_WINDOWS_H

#include "filter/selector.h"

/* An interval is usually as long as the usual monitor buffer. */
enum { FM_USUAL_INTERVAL = 512 * 1024 };

typedef struct {
    uint64_t interval; /* references */
    uint64_t period;   /* intervals */
    uint64_t pick;     /* which of each period's is kept */
    /* These start at 0. */
    uint64_t references, skipped;
} fm_windows;

/* The nearest whole period. */
static inline uint64_t fm_period_of(double fraction)
{
    return (uint64_t)(1 / fraction + 0.5);
}

/* Fills `out` as fm_selector_apply does. The batch's counts cannot be split by interval, and are
 * left out. */
bool fm_windows_apply(fm_windows *windows, const fm_batch *in, fm_selector_cursor *cursor,
                      fm_batch *out);

/* Makes `out` the gap at the end, if there is one. */
void fm_windows_finish(fm_windows *windows, fm_batch *out);

#endif
