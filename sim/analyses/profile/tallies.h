/* The counts of each site, and the rows that they add up to. */
#ifndef FM_SIM_ANALYSES_PROFILE_TALLIES_H
#define FM_SIM_ANALYSES_PROFILE_TALLIES_H

#include "sim/analyses/profile/evictions.h"
#include "sim/analyses/profile/sites.h"
#include "sim/sampling/estimate.h"

typedef struct {
    uint64_t references, misses;
    /* Only a task has these: its misses in the kernel, and by who had evicted the line. */
    uint64_t kernel_misses, evicted[FM_EVICTOR_COUNT];
} fm_site_counts;

typedef struct {
    fm_site site;
    fm_site_counts counts;
} fm_site_tally;

/* Starts zeroed. */
typedef struct {
    FM_LIST(fm_site_tally) all;
    FM_LIST(fm_map) places; /* for each object, by address: the place in that list, plus 1 */
    fm_map group_misses;    /* of a sample: by place and set group */
} fm_tallies;

void fm_tallies_release(fm_tallies *tallies);

fm_site_tally *fm_tallies_add(fm_tallies *tallies, fm_site site, fm_error *error);

/* The site's tally, which holds until the next call; or NULL. */
static inline fm_site_tally *fm_tallies_at(fm_tallies *tallies, fm_site site, fm_error *error)
{
    uint64_t place = site.object < tallies->places.count
                         ? fm_map_get(&tallies->places.items[site.object], site.address)
                         : 0;
    return place ? &tallies->all.items[place - 1] : fm_tallies_add(tallies, site, error);
}

/* Counts a miss in a sample's set group, given by its rank among those that are kept. */
static inline void fm_tallies_count_group(fm_tallies *tallies, const fm_site_tally *tally,
                                          size_t group)
{
    ++*fm_map_at(&tallies->group_misses,
                 (uint64_t)(tally - tallies->all.items) * FM_CLASSES_MAX + group);
}

typedef struct {
    fm_label label;
    fm_site_counts counts;
    fm_estimate estimate; /* of the whole trace's misses; without a sample, they and no margin */
    bool doubtful;        /* too few of a sample's set groups have the row's misses */
} fm_profile_row;

/* Starts zeroed. Most misses come first. */
typedef FM_LIST(fm_profile_row) fm_profile_rows;

/* The set groups that a sample has kept, of which there are none in a full trace. */
typedef struct {
    size_t count;
    double chances[FM_CLASSES_MAX];
    double confidence;
} fm_kept_groups;

/* The rows are to be released even if this fails. */
bool fm_tallies_gather(const fm_tallies *tallies, fm_names *names, fm_view view,
                       const fm_kept_groups *groups, fm_profile_rows *rows, fm_error *error);
void fm_profile_rows_release(fm_profile_rows *rows);

#endif
