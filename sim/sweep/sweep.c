#include "sim/sweep/sweep.h"

#include <stdlib.h>

#include "common/memory.h"
#include "sim/sweep/families.h"
#include "sim/sweep/kernels/table.h"

size_t fm_spec_count(const fm_sweep_options *options)
{
    return options->geometry_count * FM_MAX(options->policy_count, 1);
}

fm_cache_spec fm_spec_at(const fm_sweep_options *options, size_t index)
{
    size_t policies = options->policy_count;
    return policies ? (fm_cache_spec){options->geometries[index / policies],
                                      options->policies[index % policies]}
                    : fm_lru(options->geometries[index]);
}

size_t fm_spec_index(const fm_sweep_options *options, size_t geometry, size_t policy)
{
    return geometry * FM_MAX(options->policy_count, 1) + policy;
}

bool fm_sweep_suits(fm_cache_spec cache)
{
    return fm_kernels_of(cache.policy) && cache.geometry.ways <= FM_PACKED_DEPTH_MAX &&
           fm_set_count(cache.geometry) <= UINT32_MAX;
}

bool fm_check_kinds(const fm_sample *sample, fm_kind_choice kinds, fm_error *error)
{
    return !fm_is_stripped(sample) || kinds == FM_KINDS_ALL ||
           fm_fail(
               error,
               "the trace was stripped with fetches and data together, so they cannot be parted");
}

/* The cache as its array sees it. The slices of a set number are in one set group. */
static fm_cache_spec one_slice(const fm_sweep *sweep, fm_cache_spec cache)
{
    return (fm_cache_spec){fm_one_slice(&sweep->slices, cache.geometry), cache.policy};
}

static uint32_t odd_factor(fm_geometry geometry)
{
    return (uint32_t)(geometry.size / geometry.ways >> fm_way_bits(geometry));
}

/* The detail counts time in the references of a set group, so its set groups are always the same.
 */
static fm_set_group_field field_for(const fm_sweep *sweep, fm_geometry geometry)
{
    return sweep->has_detail ? fm_set_group_field_for(geometry, &sweep->sample)
                             : fm_work_field_for(geometry, &sweep->sample, sweep->shard);
}

static fm_family *find_family(const fm_sweep *sweep, fm_geometry geometry)
{
    fm_set_group_field field = field_for(sweep, geometry);
    for (size_t i = 0; i < sweep->family_count; i++) {
        const fm_queues *queues = &sweep->families[i]->queues;
        if (queues->line_bits == fm_line_bits(geometry) && queues->field.bits == field.bits &&
            queues->field.low_bit == field.low_bit)
            return sweep->families[i];
    }
    return NULL;
}

static fm_array *find_array(const fm_family *members, fm_cache_spec cache)
{
    for (size_t i = 0; i < members->array_count; i++) {
        fm_array *array = &members->arrays[i];
        if (array->kernels->policy == cache.policy &&
            array->way_bits == fm_way_bits(cache.geometry) &&
            array->odd_factor == odd_factor(cache.geometry) &&
            (cache.policy->is_stack || array->ways == cache.geometry.ways))
            return array;
    }
    return NULL;
}

static fm_family *add_family(fm_sweep *sweep, fm_geometry geometry, const fm_sweep_options *options,
                             fm_error *error)
{
    fm_family *members = fm_allocate(1, sizeof *members, error);
    if (!members)
        return NULL;
    sweep->families[sweep->family_count++] = members;
    members->queues = (fm_queues){.line_bits = fm_line_bits(geometry),
                                  .field = field_for(sweep, geometry),
                                  .kinds = fm_kinds_chosen(options->kinds),
                                  .isa = options->isa};
    if (!fm_queues_init(&members->queues, &sweep->sample, sweep->shard, error))
        return NULL;
    sweep->groups_max = FM_MAX(sweep->groups_max, members->queues.group_count);
    return members;
}

static bool add_cache(fm_sweep *sweep, fm_cache_spec cache, const fm_sweep_options *options,
                      fm_error *error)
{
    if (options->leaves_unsuited && !fm_sweep_suits(cache))
        return true;
    bool may_have_banks = fm_sweep_suits(cache) && !options->detail;
    cache = one_slice(sweep, cache);
    if (!fm_check_kinds(&sweep->sample, options->kinds, error) ||
        (!may_have_banks && !fm_geometry_check_plain(cache.geometry, error)) ||
        !fm_geometry_check_sample(cache.geometry, &sweep->sample, error))
        return false;
    fm_family *members = find_family(sweep, cache.geometry);
    if (!members && !(members = add_family(sweep, cache.geometry, options, error)))
        return false;
    if (!find_array(members, cache)) {
        fm_array *arrays = reallocarray(members->arrays, members->array_count + 1, sizeof *arrays);
        if (!arrays)
            return fm_fail_memory(error, "the list of caches");
        members->arrays = arrays;
        arrays[members->array_count++] =
            (fm_array){.kernels = fm_kernels_of(cache.policy),
                       .isa = options->isa,
                       .way_bits = fm_way_bits(cache.geometry),
                       .odd_factor = odd_factor(cache.geometry),
                       .slices = sweep->slices.count ? &sweep->slices : NULL,
                       .detail.wanted = cache.policy->is_stack ? options->detail : 0,
                       .ways = cache.geometry.ways};
    }
    fm_array_serve(find_array(members, cache), cache.geometry.ways);
    return true;
}

/* Each set of such an array is within a set of those with fewer. */
static bool may_drop_keys(const fm_array *array)
{
    return array->kernels->policy->is_stack && array->odd_factor == 1;
}

/* The arrays that drop keys come last, from fewest sets to most. */
static int compare_turns(const void *left, const void *right)
{
    const fm_array *one = left;
    const fm_array *other = right;
    int drops = may_drop_keys(one) - may_drop_keys(other);
    return drops ? drops : (int)one->way_bits - (int)other->way_bits;
}

static double family_memory(const fm_family *members)
{
    double memory = 0;
    for (size_t i = 0; i < members->array_count; i++)
        memory += fm_array_memory(&members->arrays[i], &members->queues);
    return memory;
}

static bool allocate_arrays(fm_sweep *sweep, const fm_sweep_options *options, fm_error *error)
{
    const uint32_t seed = options->seed;
    double memory = options->memory_besides;
    for (size_t i = 0; i < sweep->family_count; i++)
        memory += family_memory(sweep->families[i]);
    if (!fm_memory_check(memory, FM_FEWER_SETS, error))
        return false;
    for (size_t i = 0; i < sweep->family_count; i++) {
        fm_family *members = sweep->families[i];
        members->set_bytes = family_memory(members);
        if (!fm_queues_allocate(&members->queues, members->set_bytes, error))
            return false;
        qsort(members->arrays, members->array_count, sizeof(fm_array), compare_turns);
        for (size_t j = 0; j < members->array_count; j++) {
            fm_array *array = &members->arrays[j];
            array->drops_keys = may_drop_keys(array) && j + 1 < members->array_count;
            if (!fm_array_init(array, &members->queues, seed, error))
                return false;
        }
    }
    return true;
}

fm_sweep *fm_sweep_new(const fm_sweep_options *options, fm_pool *pool, fm_error *error)
{
    fm_sweep *sweep = fm_allocate(1, sizeof *sweep, error);
    if (!sweep)
        return NULL;
    sweep->pool = pool;
    sweep->sample = *options->sample;
    sweep->shard = options->shard;
    sweep->slices = options->slices;
    sweep->has_detail = options->detail;
    sweep->families = fm_allocate(options->geometry_count, sizeof(fm_family *), error);
    bool ok = sweep->families != NULL;
    for (size_t i = 0; ok && i < fm_spec_count(options); i++)
        ok = add_cache(sweep, fm_spec_at(options, i), options, error);
    if (ok && allocate_arrays(sweep, options, error))
        return sweep;
    fm_sweep_free(sweep);
    return NULL;
}

void fm_sweep_free(fm_sweep *sweep)
{
    if (!sweep)
        return;
    for (size_t i = 0; sweep->families && i < sweep->family_count; i++) {
        fm_family *members = sweep->families[i];
        for (size_t j = 0; j < members->array_count; j++)
            fm_array_release(&members->arrays[j]);
        free(members->arrays);
        for (size_t j = 0; j < FM_COUNT(members->lanes); j++)
            fm_queues_free_lane(members->lanes[j]);
        fm_queues_release(&members->queues);
        free(members);
    }
    free(sweep->families);
    free(sweep);
}

static const fm_array *array_of(const fm_sweep *sweep, fm_cache_spec cache)
{
    return find_array(find_family(sweep, cache.geometry), cache);
}

fm_cache_totals fm_sweep_counts(const fm_sweep *sweep, fm_cache_spec cache)
{
    cache = one_slice(sweep, cache);
    const fm_family *members = find_family(sweep, cache.geometry);
    const fm_array *array = find_array(members, cache);
    fm_cache_totals total = {.references = members->queues.references};
    for (size_t i = 0; i < FM_COUNT(members->lanes); i++)
        total.references += members->lanes[i] ? members->lanes[i]->references : 0;
    fm_miss_counts writes = {0};
    for (size_t set_group = 0; set_group < array->group_count; set_group++) {
        fm_array_counts counts = fm_array_group_counts(array, set_group, cache.geometry.ways);
        total.misses += counts.misses;
        total.writebacks += counts.writebacks;
        total.dirty_at_end += counts.dirty_at_end;
        writes.misses += counts.write_misses;
        /* The first array meets every key, and every write misses in a cache of no ways. */
        writes.references += fm_array_group_counts(members->arrays, set_group, 0).write_misses;
    }
    total.demand_references = total.references - (array->tallies_writes ? writes.references : 0);
    total.demand_misses = total.misses - (array->tallies_writes ? writes.misses : 0);
    total.demand_unknown =
        sweep->has_writes && sweep->has_writebacks && members->queues.kinds & FM_WRITING_KINDS;
    return total;
}

size_t fm_sweep_group_misses(const fm_sweep *sweep, fm_cache_spec cache,
                             uint64_t misses[FM_CLASSES_MAX])
{
    cache = one_slice(sweep, cache);
    const fm_array *array = array_of(sweep, cache);
    const fm_queues *queues = array->queues;
    fm_set_group_field field = fm_set_group_field_for(cache.geometry, &sweep->sample);
    unsigned below = field.low_bit - queues->field.low_bit;
    size_t count = 0;
    for (uint32_t value = 0; value < 1U << field.bits; value++) {
        if (!fm_set_group_is_kept(field, &sweep->sample, value))
            continue;
        misses[count] = 0;
        /* The work's set groups are finer: `rest` is their other bits, below and above the field.
         */
        for (uint64_t rest = 0; rest >> (queues->field.bits - field.bits) == 0; rest++) {
            size_t set_group = queues->group_of[fm_insert_bits(rest, below, field.bits, value)];
            if (set_group < queues->group_count)
                misses[count] +=
                    fm_array_group_counts(array, set_group, cache.geometry.ways).misses;
        }
        count++;
    }
    return count;
}

/* Odd multipliers and folds of the upper half each permute the numbers of so many bits. */
static uint64_t scatter_set(uint64_t set, unsigned bits)
{
    for (int round = 0; round < 3; round++) {
        set = (set * UINT64_C(0x9e3779b97f4a7c15) + 1) & fm_mask(bits);
        set ^= set >> (bits / 2 + 1);
    }
    return set;
}

bool fm_sweep_group_sets(const fm_sweep *sweep, fm_geometry geometry, fm_set_group_field field,
                         bool scatter, fm_miss_counts *groups, fm_error *error)
{
    const fm_array *stack = array_of(sweep, fm_lru(geometry));
    const fm_queues *queues = stack->queues;
    unsigned set_bits = fm_way_bits(geometry) - fm_line_bits(geometry);
    uint64_t references = 0;
    for (size_t set_group = 0; set_group < stack->group_count; set_group++) {
        for (uint64_t set = 0; set >> stack->set_bits == 0; set++) {
            uint64_t whole = fm_queues_restore(queues, set_group, set);
            uint64_t group = scatter ? scatter_set(whole, set_bits)
                                     : whole << queues->line_bits >> field.low_bit;
            fm_miss_counts *counts = &groups[group & fm_mask(field.bits)];
            const uint32_t *by_depth = fm_detail_row(&stack->detail, set_group, set);
            for (unsigned depth = 0; depth <= stack->depth; depth++) {
                references += by_depth[depth];
                counts->references += by_depth[depth];
                counts->misses += depth >= geometry.ways ? by_depth[depth] : 0;
            }
        }
    }
    return references == queues->references ||
           fm_fail(error, "a set had more than 2^32 references");
}

fm_cold_counts fm_sweep_cold_counts(const fm_sweep *sweep, fm_geometry geometry)
{
    return fm_detail_cold_counts(&array_of(sweep, fm_lru(geometry))->detail, geometry.ways);
}

void fm_sweep_begin_interval(fm_sweep *sweep)
{
    for (size_t i = 0; i < sweep->family_count; i++)
        for (size_t j = 0; j < sweep->families[i]->array_count; j++)
            fm_detail_begin_interval(&sweep->families[i]->arrays[j].detail);
}
