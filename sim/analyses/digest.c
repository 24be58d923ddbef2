#include "sim/analyses/digest.h"

static bool open_digest(void *digest, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    (void)digest, (void)pass, (void)error;
    return analysis->takes_colours = true;
}

static bool feed(void *digest, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    (void)end, (void)error;
    if (first == 0)
        fm_digest_add(digest, batch);
    return true;
}

static bool begin_colours(void *digest, const fm_outline *outline, fm_error *error)
{
    (void)error;
    fm_digest_join(digest, &outline->digest);
    return true;
}

fm_analysis fm_digest_analysis(void)
{
    static const fm_analysis_type TYPE = {
        "a digest",          FM_TAKES_ANY_TRACE, .state_size = sizeof(fm_digest),
        .open = open_digest, .feed = feed,       .begin_colours = begin_colours};
    return (fm_analysis){.type = &TYPE};
}
