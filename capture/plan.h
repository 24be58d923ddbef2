/* A whole capture: what to listen to, what to keep and where to store it. */
#ifndef FM_CAPTURE_PLAN_H
#define FM_CAPTURE_PLAN_H

#include "capture/source.h"
#include "sim/sampling/budget.h"

typedef struct {
    fm_capture_source source;
    fm_store_options store;
    fm_capture_options capture;
    fm_budget budget; /* with a share, the header's sample is still to be planned from a pilot */
} fm_capture_plan;

/* The rules of a valid capture. */
bool fm_capture_plan_check(const fm_capture_plan *plan, fm_error *error);

/* Opens the store and the source, captures, and closes them. */
bool fm_capture(const fm_capture_plan *plan, fm_capture_status *status,
                fm_workload_result *workload, fm_error *error);

#endif
