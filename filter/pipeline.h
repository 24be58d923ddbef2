/* The one pipeline that filters a stored trace: by mode, then the set selector or the time
 * windows, and then the stripper. */
#ifndef FM_FILTER_PIPELINE_H
#define FM_FILTER_PIPELINE_H

#include "filter/modes.h"
#include "filter/strip.h"
#include "filter/windows.h"
#include "trace/summary.h"
#include "trace/writer.h"

typedef struct {
    /* The caller sets one of these two, perhaps a mode, and zeroes the rest. */
    fm_sample sample;
    fm_windows windows;
    fm_mode_filter modes;

    fm_summary summary; /* of what was kept */
    fm_stripper *stripper;
    fm_batch *of_mode, *kept;
    bool warming;
} fm_pipeline;

/* Turns the input's header into the output's, and refuses an input that cannot be filtered so.
 * The pipeline is to be released even if this fails. */
bool fm_pipeline_init(fm_pipeline *pipeline, fm_header *header, fm_error *error);
void fm_pipeline_release(fm_pipeline *pipeline);

/* Writes what is kept of a batch. After the last batch, it takes NULL. */
bool fm_pipeline_write(void *pipeline, const fm_batch *batch, fm_writer *writer, fm_error *error);

#endif
