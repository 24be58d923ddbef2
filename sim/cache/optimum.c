#include "sim/cache/optimum.h"

#include <string.h>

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

static bool take_track(uint64_t *tracks, size_t count, uint64_t from, uint64_t now)
{
    size_t free_tracks = 0;
    for (size_t end = count; free_tracks < end;) {
        size_t middle = (free_tracks + end) / 2;
        if (tracks[middle] <= from)
            free_tracks = middle + 1;
        else
            end = middle;
    }
    if (free_tracks == 0)
        return false;
    memmove(tracks + free_tracks - 1, tracks + free_tracks, (count - free_tracks) * sizeof *tracks);
    tracks[count - 1] = now;
    return true;
}

bool fm_optimum_refer(fm_optimum *optimum, size_t set, uint64_t line, bool writes, bool *dirtied)
{
    size_t ways = optimum->geometry.ways;
    uint64_t *tracks = optimum->times + set * ways;
    uint64_t now = ++tracks[ways - 1];
    uint64_t *state = fm_map_at(&optimum->lines, line);
    uint64_t last_use = *state >> 1;
    bool hits =
        last_use && (last_use + 1 == now || take_track(tracks, ways - 1, last_use + 1, now));
    bool dirty = hits && *state & 1;
    *dirtied = writes && !dirty;
    *state = now << 1 | (dirty || writes);
    return hits;
}
