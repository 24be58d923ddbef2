#include "sim/analyses/tune/space.h"

#include <stdlib.h>

enum { BASE_LINE_SIZE = 32 };

static bool is_absent(const fm_tuning_space *space, unsigned cache)
{
    return cache == FM_TUNED_L1I && !space->split;
}

size_t fm_tuned_shapes(const fm_tuning_space *space, unsigned cache)
{
    return is_absent(space, cache) ? 1 : space->sizes[cache].count * space->ways[cache].count;
}

fm_geometry fm_tuned_shape(const fm_tuning_space *space, unsigned cache, size_t line, size_t shape)
{
    if (is_absent(space, cache))
        return (fm_geometry){0};
    const fm_size_list *ways = &space->ways[cache];
    return (fm_geometry){space->sizes[cache].values[shape / ways->count],
                         (uint32_t)space->lines.values[line],
                         (uint32_t)ways->values[shape % ways->count]};
}

size_t fm_hierarchy_count(const fm_tuning_space *space)
{
    size_t count = space->lines.count;
    for (unsigned cache = 0; cache < FM_TUNED_CACHES; cache++)
        count *= fm_tuned_shapes(space, cache);
    return count;
}

fm_two_levels fm_hierarchy_at(const fm_tuning_space *space, size_t index)
{
    size_t line = index / (fm_hierarchy_count(space) / space->lines.count);
    fm_two_levels hierarchy = {0};
    for (unsigned cache = FM_TUNED_CACHES; cache-- > 0; index /= fm_tuned_shapes(space, cache))
        hierarchy.caches[cache] =
            fm_tuned_shape(space, cache, line, index % fm_tuned_shapes(space, cache));
    return hierarchy;
}

static bool check_cache(uint64_t size, uint64_t line_size, uint64_t ways, fm_error *error)
{
    fm_geometry geometry;
    if (!fm_is_power_of_two(ways) || ways > FM_TUNED_WAYS_MAX)
        return fm_fail(error, "ways must be a power of two up to %d, and not %s", FM_TUNED_WAYS_MAX,
                       fm_count_text(ways).text);
    return fm_geometry_make(&geometry, size, line_size, ways, error) &&
           (size / line_size <= INT32_MAX ||
            fm_fail(error, "a cache of %s has too many lines", fm_size_text(size).text));
}

bool fm_tuning_space_check(const fm_tuning_space *space, fm_error *error)
{
    if (fm_hierarchy_count(space) > FM_HIERARCHIES_MAX)
        return fm_fail(error, "that is %s hierarchies, and the limit is %s; narrow the ranges",
                       fm_count_text(fm_hierarchy_count(space)).text,
                       fm_count_text(FM_HIERARCHIES_MAX).text);
    for (unsigned cache = 0; cache < FM_TUNED_CACHES; cache++) {
        const fm_size_list *ways = &space->ways[cache];
        for (size_t line = 0; !is_absent(space, cache) && line < space->lines.count; line++)
            for (size_t shape = 0; shape < fm_tuned_shapes(space, cache); shape++)
                if (!check_cache(space->sizes[cache].values[shape / ways->count],
                                 space->lines.values[line], ways->values[shape % ways->count],
                                 error))
                    return fm_fail_at(error, cache == FM_TUNED_L2 ? "L2" : "L1");
    }
    return true;
}

static size_t nearest(const fm_size_list *list, uint64_t wanted)
{
    size_t best = 0;
    for (size_t i = 1; i < list->count; i++)
        if (llabs((long long)(list->values[i] - wanted)) <
            llabs((long long)(list->values[best] - wanted)))
            best = i;
    return best;
}

size_t fm_base_hierarchy(const fm_tuning_space *space)
{
    size_t index = nearest(&space->lines, BASE_LINE_SIZE);
    for (unsigned cache = 0; cache < FM_TUNED_CACHES; cache++)
        if (!is_absent(space, cache))
            index = index * fm_tuned_shapes(space, cache) +
                    nearest(&space->sizes[cache], INT64_MAX) * space->ways[cache].count +
                    nearest(&space->ways[cache], INT64_MAX);
    return index;
}
