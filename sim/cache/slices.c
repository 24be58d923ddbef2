#include "sim/cache/slices.h"

#include <inttypes.h>

#include "common/size.h"

/* The first are from Maurice and others (RAID 2015), and those for 16 from McCalpin's measurements
 * of Skylake's Xeons. */
fm_slices fm_usual_slices(uint32_t count)
{
    if (count == 16)
        return (fm_slices){16, 4, {0x1b5f575400, 0x2eb5faa800, 0x3cccc93000, 0x31aeeb1000}};
    bool is_known = count == 2 || count == 4 || count == 8;
    return (fm_slices){count > 1 ? count : 0,
                       is_known ? fm_log2(count) : 0,
                       {0x1b5f575440, 0x2eb5faa880, 0x3cccc93100}};
}

/* Whether the lines of one set number can go to every slice: no XOR of the masks is empty above the
 * bits that they share. */
static bool reaches_all(const fm_slices *slices, fm_geometry geometry)
{
    unsigned shared_bits = fm_way_bits(fm_one_slice(slices, geometry));
    for (unsigned chosen = 1; chosen < 1U << slices->mask_count; chosen++) {
        uint64_t mask = 0;
        for (unsigned i = 0; i < slices->mask_count; i++)
            mask ^= chosen >> i & 1 ? slices->masks[i] : 0;
        if (mask >> shared_bits == 0)
            return false;
    }
    return true;
}

bool fm_slices_check(const fm_slices *slices, fm_geometry geometry, fm_error *error)
{
    if (slices->mask_count && slices->count != 1U << slices->mask_count)
        return fm_fail(error, "with %s there are %u slices, and not %u",
                       fm_count_of(slices->mask_count, "mask").text, 1U << slices->mask_count,
                       slices->count);
    if (!slices->count)
        return true;
    if (fm_set_count(geometry) % slices->count != 0)
        return fm_fail(
            error,
            "a %s %u-way cache has %" PRIu64 " sets, which cannot be %u equal slices; give "
            "another --size or --slices",
            fm_size_text(geometry.size).text, geometry.ways, fm_set_count(geometry), slices->count);
    return reaches_all(slices, geometry) ||
           fm_fail(error, "the masks would leave some sets unused: each needs address bits above a "
                          "slice's set number, and none may follow from the others");
}
