#include "sim/cluster/merge.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/memory.h"

typedef struct {
    const fm_part *first;
    const char *sources[FM_SHARDS_MAX]; /* the file of each shard */
    fm_cache_evidence *sums;
} merging;

static bool add_part(merging *self, const fm_part *part, const char *path, fm_error *error)
{
    const char *difference = part == self->first ? NULL : fm_part_difference(self->first, part);
    if (difference)
        return fm_fail(error, "%s and %s are not parts of one simulation: they differ in %s",
                       self->sources[self->first->shard.index], path, difference);
    if (self->sources[part->shard.index])
        return fm_fail(error, "shard %u/%u is given twice: in %s and in %s", part->shard.index,
                       part->shard.count, self->sources[part->shard.index], path);
    self->sources[part->shard.index] = path;
    for (size_t i = 0; i < part->cache_count; i++) {
        fm_cache_evidence cache;
        fm_cache_evidence *sum = &self->sums[i];
        if (!fm_part_cache(part, i, &cache, error))
            return false;
        sum->cache = cache.cache;
        sum->group_count = cache.group_count;
        sum->counts.references += cache.counts.references;
        sum->counts.misses += cache.counts.misses;
        sum->counts.writebacks += cache.counts.writebacks;
        sum->counts.dirty_at_end += cache.counts.dirty_at_end;
        sum->counts.demand_references += cache.counts.demand_references;
        sum->counts.demand_misses += cache.counts.demand_misses;
        sum->counts.demand_unknown |= cache.counts.demand_unknown;
        for (size_t set_group = 0; set_group < cache.group_count; set_group++)
            sum->group_misses[set_group] += cache.group_misses[set_group];
    }
    return true;
}

static bool check_complete(const merging *self, fm_error *error)
{
    enum { NAMED_MAX = 10 };
    char list[16 * NAMED_MAX] = "";
    unsigned missing = 0;
    for (uint32_t index = 0, used = 0; index < self->first->shard.count; index++)
        if (!self->sources[index] && missing++ < NAMED_MAX)
            used += (uint32_t)sprintf(list + used, "%s%u/%u", used ? ", " : "", index,
                                      self->first->shard.count);
    return !missing ||
           fm_fail(error, "%u of the %u shards %s missing: %s%s", missing, self->first->shard.count,
                   missing == 1 ? "is" : "are", list, missing > NAMED_MAX ? " and more" : "");
}

static bool add_parts(merging *self, char *const *paths, size_t count, fm_error *error)
{
    bool ok = add_part(self, self->first, paths[0], error);
    for (size_t i = 1; ok && i < count; i++) {
        fm_part part;
        ok = fm_part_load(&part, paths[i], error) && add_part(self, &part, paths[i], error);
        fm_part_release(&part);
    }
    return ok && check_complete(self, error) &&
           (!self->first->trace.sampled ||
            fm_check_sample_has(self->sums[0].counts.references, error));
}

bool fm_merge(fm_merged *merged, char *const *paths, size_t count, fm_error *error)
{
    const fm_part *first = &merged->first;
    if (!fm_part_load(&merged->first, paths[0], error))
        return false;
    merging self = {.first = first};
    self.sums = fm_allocate(first->cache_count, sizeof *self.sums, error);
    merged->results = fm_allocate(first->cache_count, sizeof *merged->results, error);
    bool ok = self.sums && merged->results && add_parts(&self, paths, count, error);
    for (size_t i = 0; ok && i < first->cache_count; i++)
        merged->results[i] = fm_result_of_evidence(&first->trace, &self.sums[i], first->confidence);
    free(self.sums);
    return ok;
}

void fm_merged_release(fm_merged *merged)
{
    fm_part_release(&merged->first);
    free(merged->results);
}
