/* Keeps the records of user mode alone, or of the kernel. A victim goes with the mode that asked
 * for its line, so that what is kept is the traffic of that mode's own lines. */
#ifndef FM_FILTER_MODES_H
#define FM_FILTER_MODES_H

#include "common/map.h"
#include "trace/batch.h"

typedef enum { FM_BOTH_MODES, FM_USER_MODE, FM_KERNEL_MODE } fm_mode_choice;

/* Starts zeroed, but for `kept`. */
typedef struct {
    fm_mode_choice kept;
    bool follows_lines; /* the trace is of a whole machine's bus */
    fm_map user_lines;  /* those that user mode asked for last */
} fm_mode_filter;

/* Makes `out` a copy of the batch without the other mode's records. Only instructions stay counted.
 */
bool fm_mode_filter_apply(fm_mode_filter *filter, const fm_batch *in, fm_batch *out,
                          fm_error *error);

#endif
