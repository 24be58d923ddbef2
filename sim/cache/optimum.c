#include "sim/cache/optimum.h"

#include "common/memory.h"
#include "common/pages.h"

static size_t time_bytes(fm_geometry geometry)
{
    return fm_frame_count(geometry) * sizeof(uint64_t);
}

bool fm_optimum_init(fm_optimum *optimum, fm_geometry geometry, fm_error *error)
{
    *optimum = (fm_optimum){.geometry = geometry, .times = fm_pages_new(time_bytes(geometry))};
    return optimum->times || fm_fail_memory(error, "the optimum's history");
}

void fm_optimum_release(fm_optimum *optimum)
{
    fm_pages_free(optimum->times, time_bytes(optimum->geometry));
    fm_map_release(&optimum->lines);
}
