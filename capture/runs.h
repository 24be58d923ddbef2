/* Several captures of one command, as the files run-001.ftr, run-002.ftr and so on of a folder. */
#ifndef FM_CAPTURE_RUNS_H
#define FM_CAPTURE_RUNS_H

#include <limits.h>

#include "capture/plan.h"

enum { FM_RUNS_MAX = 999 };

typedef struct {
    unsigned count;
    const char *folder;
    uint64_t first_seed;
    off_t input_start;   /* of standard input; -1 if it cannot be read again */
    char path[PATH_MAX]; /* of the present run */
} fm_runs;

/* Makes the folder that the plan names. It is refused if it has traces already. */
bool fm_runs_open(fm_runs *runs, unsigned count, const fm_capture_plan *plan, fm_error *error);

/* Sets the plan up for a run, counted from 1, and gives it the standard input that the first had.
 * `last` is how the run before it went. */
bool fm_runs_prepare(fm_runs *runs, unsigned number, const fm_workload_result *last,
                     fm_capture_plan *plan, fm_error *error);

/* Renames the present run's trace, if there is one, so that it no longer counts as a run. */
bool fm_runs_set_aside(fm_runs *runs);

#endif
