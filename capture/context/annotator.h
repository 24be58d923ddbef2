/* Turns what software has said through the window into a trace's tasks, names and regions. The
 * window's own writes are taken out, and so are the records outside the regions. */
#ifndef FM_CAPTURE_CONTEXT_ANNOTATOR_H
#define FM_CAPTURE_CONTEXT_ANNOTATOR_H

#include "capture/context/draft.h"
#include "capture/link.h"
#include "capture/regions.h"

typedef struct fm_annotator fm_annotator;

typedef struct {
    const fm_header *header;
    const fm_link *link;
    fm_region_options regions;
    uint64_t date; /* by CLOCK_REALTIME_COARSE, which files' times never lag, before the workload */
    fm_draft draft; /* with no batch yet */
} fm_annotator_setup;

/* Comes once the first records are there. */
fm_annotator *fm_annotator_new(const fm_annotator_setup *setup, fm_error *error);
void fm_annotator_free(fm_annotator *annotator);

/* Hands on at least one batch. It takes `tasks` to hold the threads that the monitor has named, and
 * overwrites that column. */
bool fm_annotator_feed(fm_annotator *annotator, fm_batch *batch, fm_error *error);

/* Hands on the names that are known only at the end. */
bool fm_annotator_finish(fm_annotator *annotator, fm_error *error);

/* Whether any message has come. */
bool fm_annotator_has_heard(const fm_annotator *annotator);

#endif
