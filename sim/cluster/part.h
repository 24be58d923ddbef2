/* A part is the JSON that one shard of a simulation leaves for the merge. */
#ifndef FM_SIM_CLUSTER_PART_H
#define FM_SIM_CLUSTER_PART_H

#include <jansson.h>

#include "sim/analyses/shared.h"
#include "trace/digest.h"

/* Makes a part of `data`, whose "results" has an object for each cache of the finished analysis.
 * `sample` describes the trace's filter to the reader of the merge, and `cut` says that the trace
 * was cut short. */
void fm_part_complete(json_t *data, const fm_shared *shared, const fm_shared_options *options,
                      const fm_digest *digest, bool cut, const char *sample);

typedef struct {
    json_t *data;
    fm_shard shard;
    double confidence;
    const char *sample;
    bool cut;               /* the trace was cut short */
    const json_t *warnings; /* the texts that its simulation gave about the trace, or NULL */
    fm_trace_evidence trace;
    size_t cache_count;
} fm_part;

/* Checks all of it. The part is to be released even if this fails. */
bool fm_part_load(fm_part *part, const char *path, fm_error *error);
void fm_part_release(fm_part *part);

/* Fails only if the part is malformed, so not once it is loaded. */
bool fm_part_cache(const fm_part *part, size_t index, fm_cache_evidence *cache, fm_error *error);

/* NULL if the two are of one simulation; otherwise what differs. */
const char *fm_part_difference(const fm_part *one, const fm_part *other);

#endif
