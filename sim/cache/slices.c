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

bool fm_slices_check(const fm_slices *slices, fm_geometry geometry, fm_error *error)
{
    if (slices->mask_count && slices->count != 1U << slices->mask_count)
        return fm_fail(error, "%s choose among %u slices, and not %u",
                       fm_count_of(slices->mask_count, "mask").text, 1U << slices->mask_count,
                       slices->count);
    return !slices->count || fm_set_count(geometry) % slices->count == 0 ||
           fm_fail(error,
                   "a %s %u-way cache has %" PRIu64 " sets, which cannot be %u equal slices; give "
                   "another --size or --slices",
                   fm_size_text(geometry.size).text, geometry.ways, fm_set_count(geometry),
                   slices->count);
}
