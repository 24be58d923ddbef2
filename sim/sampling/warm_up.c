#include "sim/sampling/warm_up.h"

#include "common/bits.h"
#include "filter/sample.h"

enum { LINE_BITS = 5 };

static void touch(bool *restrict touched, const fm_batch *batch, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t last = fm_last_byte(batch->addresses[i], batch->sizes[i]) >> LINE_BITS;
        for (uint64_t line = batch->addresses[i] >> LINE_BITS;
             fm_kind_is_cacheable(batch->kinds[i]) && line <= last; line++)
            touched[line % FM_WARM_UP_SETS] = true;
    }
}

void fm_warm_up_add(fm_warm_up *test, const fm_batch *batch)
{
    if (test->records < FM_WARM_UP_RECORDS)
        touch(test->touched, batch,
              (size_t)FM_MIN(batch->count, FM_WARM_UP_RECORDS - test->records));
    test->records += batch->count;
}

void fm_warm_up_begin_colours(fm_warm_up *test, const fm_outline *outline)
{
    test->records += outline->digest.records;
}

void fm_warm_up_add_colour(fm_warm_up *test, const fm_batch *batch)
{
    if (test->records <= FM_WARM_UP_RECORDS)
        touch(test->touched, batch, batch->count);
}

/* If the sample's bits are not all in that cache's selector, it can reach more sets than its share.
 */
bool fm_warm_up_passed(const fm_warm_up *test, const fm_sample *sample)
{
    uint64_t touched = 0;
    for (size_t set = 0; set < FM_WARM_UP_SETS; set++)
        touched += test->touched[set];
    return (double)touched >= 0.8 * FM_WARM_UP_SETS * fm_sample_fraction(sample);
}
