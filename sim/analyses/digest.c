#include "sim/analyses/digest.h"

static bool feed(void *digest, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    (void)end, (void)error;
    if (first == 0)
        fm_digest_add(digest, batch);
    return true;
}

fm_analysis fm_digest_analysis(void)
{
    static const fm_analysis_type TYPE = {"a digest", FM_TAKES_ANY_TRACE,
                                          .state_size = sizeof(fm_digest), .feed = feed};
    return (fm_analysis){.type = &TYPE};
}
