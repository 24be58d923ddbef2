/* Sets do not interact, so a cache falls into set groups that can be simulated apart: a set group
 * is the sets that agree in a field of the set selector. Set groups are at once the work of a
 * thread or a machine, the part of a cache that exists in memory, and the observations behind an
 * interval. */
#ifndef FM_SIM_CACHE_SET_GROUPS_H
#define FM_SIM_CACHE_SET_GROUPS_H

#include "sim/cache/geometry.h"
#include "trace/colours.h"

typedef struct {
    unsigned low_bit, bits;
} fm_set_group_field;

/* One of `count` parts of a cache's set groups. A zeroed one is the whole. */
typedef struct {
    uint32_t index, count;
} fm_shard;

enum { FM_SHARDS_MAX = 4096 };

/* The field of the observations. It depends on nothing else, so a cache's interval is the same in
 * any sweep. The sample, if there is one, must serve the cache; the field then contains its own. */
fm_set_group_field fm_set_group_field_for(fm_geometry geometry, const fm_sample *sample);

/* The field by which the work is divided. It contains a sample's observations, and the colour if
 * the cache allows, and has enough set groups to share out among the shards. */
fm_set_group_field fm_work_field_for(fm_geometry geometry, const fm_sample *sample, fm_shard shard);

/* Whether each set group lies in one colour. */
static inline bool fm_field_has_colour(fm_set_group_field field)
{
    return field.low_bit <= FM_COLOUR_LOW_BIT &&
           field.low_bit + field.bits >= FM_COLOUR_LOW_BIT + FM_COLOUR_BITS;
}

/* Lists the values in the field that are the shard's and in the sample, and returns their number.
 * The set groups are sorted by colour and cut into equal runs, so that a shard has few colours. */
size_t fm_list_set_groups(fm_set_group_field field, const fm_sample *sample, fm_shard shard,
                          uint32_t *values);

/* Whether the set group with this value in the field is in the sample. */
bool fm_set_group_is_kept(fm_set_group_field field, const fm_sample *sample, uint32_t value);

#endif
