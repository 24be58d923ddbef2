/* Turns changing signals into records, for every format that holds signals. Such a format
 * declares its signals, and then gives their levels one moment at a time. */
#ifndef FM_TRACE_FORMATS_SIGNALS_SAMPLER_H
#define FM_TRACE_FORMATS_SIGNALS_SAMPLER_H

#include "trace/format.h"
#include "trace/formats/signals/signals.h"

/* A format puts this first in its state. */
typedef struct fm_sampler {
    fm_signals signals;
    fm_signal **used; /* those that the map names: the only ones whose levels matter */
    size_t used_count;
    /* Sets the `now` of used signals to their next levels, or sets *ended. */
    bool (*advance)(fm_source *source, uint64_t *time, bool *ended, fm_error *error);
    /* Puts the place of the present moment in front of the error. */
    void (*locate)(const fm_source *source, uint64_t time, fm_error *error);

    /* `advance` may set this: the further units of time for which the levels hold, each a cycle. */
    uint64_t repeats;

    uint64_t time, partial; /* of the present moment; the cycles with only some bits of --write */
    fm_bundle clock, valid, write, fetch, address, cpu;
    fm_batch *batch;
    uint64_t edges, records, doubtful;
    bool ended;
} fm_sampler;

#define FM_ASK_FOR_MAP                                                                        \
    "say what they mean, as in: fermata convert --clock clk --valid '!ads_n' --address addr " \
    "--write we"

/* Once the signals are declared. Without a clock, if that is allowed, each moment is a cycle. */
bool fm_sampler_start(fm_source *source, bool needs_clock, fm_error *error);

/* A format's `next`. A cycle's record has the levels from just before the clock's edge. */
bool fm_sampler_next(fm_source *source, const fm_batch **batch, fm_error *error);

/* A format's `close`, or the end of it. Frees the state. */
void fm_sampler_close(fm_source *source);

#endif
