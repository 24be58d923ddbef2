#include "sim/sweep.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/pages.h"

enum { WAY_BITS_LIMIT = 64 };

/* The caches that can share queues: those with one line size and one unit field. */
typedef struct {
    fm_queues queues;
    fm_queues_status status;
    unsigned flush;                      /* the operation, with FM_QUEUED_TO_FLUSH */
    fm_lru_stack stacks[WAY_BITS_LIMIT]; /* by way_bits; depth 0 where there is none */
} family;

struct fm_sweep {
    fm_pool *pool;
    fm_sample sample;
    const fm_batch *batch;
    size_t end;
    bool finishing;
    size_t units_max;
    size_t family_count;
    family **families;
};

unsigned fm_kinds_chosen(fm_kind_choice choice)
{
    unsigned cacheable = 0;
    for (unsigned kind = 0; fm_kind_is_cacheable(kind); kind++)
        cacheable |= 1U << kind;
    unsigned fetches = 1U << FM_FETCH;
    return choice == FM_KINDS_FETCH ? fetches
                                    : cacheable & ~(choice == FM_KINDS_DATA ? fetches : 0);
}

static family *find_family(const fm_sweep *sweep, fm_geometry geometry)
{
    fm_unit_field field = fm_unit_field_for(geometry, &sweep->sample);
    for (size_t i = 0; i < sweep->family_count; i++) {
        const fm_queues *queues = &sweep->families[i]->queues;
        if (queues->line_bits == fm_line_bits(geometry) && queues->field.bits == field.bits &&
            queues->field.low_bit == field.low_bit)
            return sweep->families[i];
    }
    return NULL;
}

static bool add_geometry(fm_sweep *sweep, fm_geometry geometry, const fm_sweep_options *options,
                         fm_error *error)
{
    unsigned kinds = fm_kinds_chosen(options->kinds);
    if (fm_is_stripped(&sweep->sample) && options->kinds != FM_KINDS_ALL)
        return fm_fail(
            error,
            "the trace was stripped with fetches and data together, so they cannot be parted");
    if (!fm_geometry_check_sample(geometry, &sweep->sample, error))
        return false;
    family *members = find_family(sweep, geometry);
    if (!members) {
        members = fm_allocate(1, sizeof *members, error);
        if (!members)
            return false;
        sweep->families[sweep->family_count++] = members;
        if (!fm_queues_init(&members->queues, geometry, &sweep->sample, kinds, error))
            return false;
        sweep->units_max = FM_MAX(sweep->units_max, members->queues.unit_count);
    }
    fm_lru_stack *stack = &members->stacks[fm_way_bits(geometry)];
    stack->way_bits = fm_way_bits(geometry);
    stack->detail.wanted = options->detail;
    stack->depth = FM_MAX(stack->depth, geometry.ways);
    return true;
}

/* Goes through a family's stacks from fewest sets to most. Start with NULL. */
static fm_lru_stack *next_stack(family *members, fm_lru_stack *stack)
{
    for (stack = stack ? stack + 1 : members->stacks; stack < members->stacks + WAY_BITS_LIMIT;
         stack++)
        if (stack->depth)
            return stack;
    return NULL;
}

static bool allocate_stacks(fm_sweep *sweep, fm_path path, fm_error *error)
{
    double memory = 0;
    for (size_t i = 0; i < sweep->family_count; i++)
        for (fm_lru_stack *stack = NULL; (stack = next_stack(sweep->families[i], stack));)
            memory += fm_lru_memory(stack, &sweep->families[i]->queues);
    if (memory > (double)fm_memory_size())
        return fm_fail(error,
                       "these caches need up to %.1f GiB to simulate, but this machine has "
                       "%.1f GiB; study smaller or fewer caches, or a sample of their sets",
                       memory / (1 << 30), (double)fm_memory_size() / (1 << 30));
    for (size_t i = 0; i < sweep->family_count; i++)
        for (fm_lru_stack *stack = NULL; (stack = next_stack(sweep->families[i], stack));)
            if (!fm_lru_init(stack, &sweep->families[i]->queues, path, error))
                return false;
    return true;
}

fm_sweep *fm_sweep_new(const fm_sweep_options *options, fm_pool *pool, fm_error *error)
{
    fm_sweep *sweep = fm_allocate(1, sizeof *sweep, error);
    if (!sweep)
        return NULL;
    sweep->pool = pool;
    sweep->sample = *options->sample;
    sweep->families = fm_allocate(options->geometry_count, sizeof(family *), error);
    bool ok = sweep->families != NULL;
    for (size_t i = 0; ok && i < options->geometry_count; i++)
        ok = add_geometry(sweep, options->geometries[i], options, error);
    if (ok && allocate_stacks(sweep, options->path, error))
        return sweep;
    fm_sweep_free(sweep);
    return NULL;
}

void fm_sweep_free(fm_sweep *sweep)
{
    if (!sweep)
        return;
    for (size_t i = 0; sweep->families && i < sweep->family_count; i++) {
        family *members = sweep->families[i];
        for (fm_lru_stack *stack = NULL; (stack = next_stack(members, stack));)
            fm_lru_release(stack);
        fm_queues_release(&members->queues);
        free(members);
    }
    free(sweep->families);
    free(sweep);
}

static void fill_family(void *context, size_t index)
{
    fm_sweep *sweep = context;
    family *members = sweep->families[index];
    members->status = fm_queues_fill(&members->queues, sweep->batch, sweep->end);
    if (members->status == FM_QUEUED_TO_FLUSH)
        members->flush = sweep->batch->kinds[members->queues.record - 1] == FM_CLEAN
                             ? FM_KEY_CLEAN
                             : FM_KEY_INVALIDATE;
}

static void run_unit(void *context, size_t index)
{
    fm_sweep *sweep = context;
    family *members = sweep->families[index / sweep->units_max];
    size_t unit = index % sweep->units_max;
    if (unit >= members->queues.unit_count)
        return;
    fm_key_block *blocks = fm_queues_take(&members->queues, unit);
    for (fm_lru_stack *stack = NULL; (stack = next_stack(members, stack));) {
        fm_lru_run(stack, unit, blocks);
        if (members->status == FM_QUEUED_TO_FLUSH)
            fm_lru_flush(stack, unit, members->flush);
        if (sweep->finishing)
            fm_lru_finish(stack, unit);
    }
}

bool fm_sweep_catch_up(fm_sweep *sweep, fm_error *error)
{
    for (size_t i = 0; i < sweep->family_count; i++)
        for (fm_lru_stack *stack = NULL; (stack = next_stack(sweep->families[i], stack));)
            if (!fm_lru_prepare(stack, &sweep->families[i]->queues, error))
                return false;
    fm_pool_run(sweep->pool, run_unit, sweep, sweep->family_count * sweep->units_max);
    for (size_t i = 0; i < sweep->family_count; i++)
        fm_queues_recycle(&sweep->families[i]->queues);
    return true;
}

bool fm_sweep_feed(fm_sweep *sweep, const fm_batch *batch, size_t first, size_t end,
                   fm_error *error)
{
    sweep->batch = batch;
    sweep->end = end;
    for (size_t i = 0; i < sweep->family_count; i++)
        sweep->families[i]->queues.record = first;
    for (;;) {
        fm_pool_run(sweep->pool, fill_family, sweep, sweep->family_count);
        bool all_queued = true;
        for (size_t i = 0; i < sweep->family_count; i++) {
            const family *members = sweep->families[i];
            if (members->status == FM_QUEUES_STRAY)
                return fm_fail(error, "address 0x%" PRIx64 " is in the trace but not in its sample",
                               batch->addresses[members->queues.record]);
            all_queued &= members->status == FM_QUEUED_ALL;
        }
        if (all_queued)
            return true;
        if (!fm_sweep_catch_up(sweep, error))
            return false;
    }
}

bool fm_sweep_finish(fm_sweep *sweep, fm_error *error)
{
    sweep->finishing = true;
    return fm_sweep_catch_up(sweep, error);
}

static const fm_lru_stack *stack_of(const fm_sweep *sweep, fm_geometry geometry,
                                    const fm_queues **queues)
{
    const family *members = find_family(sweep, geometry);
    *queues = &members->queues;
    return &members->stacks[fm_way_bits(geometry)];
}

fm_cache_counts fm_sweep_counts(const fm_sweep *sweep, fm_geometry geometry)
{
    const fm_queues *queues;
    const fm_lru_stack *stack = stack_of(sweep, geometry, &queues);
    fm_cache_counts total = {.references = queues->references};
    for (size_t unit = 0; unit < stack->unit_count; unit++) {
        fm_lru_counts counts = fm_lru_unit_counts(stack, unit, geometry.ways);
        total.misses += counts.misses;
        total.writebacks += counts.writebacks;
        total.dirty_at_end += counts.dirty_at_end;
    }
    return total;
}

size_t fm_sweep_unit_count(const fm_sweep *sweep, fm_geometry geometry)
{
    return find_family(sweep, geometry)->queues.unit_count;
}

uint64_t fm_sweep_unit_misses(const fm_sweep *sweep, fm_geometry geometry, size_t unit,
                              uint64_t *address)
{
    const fm_queues *queues;
    const fm_lru_stack *stack = stack_of(sweep, geometry, &queues);
    *address = (uint64_t)queues->values[unit] << queues->field.low_bit;
    return fm_lru_unit_counts(stack, unit, geometry.ways).misses;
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

bool fm_sweep_group_sets(const fm_sweep *sweep, fm_geometry geometry, fm_unit_field field,
                         bool scatter, fm_group_counts *groups, fm_error *error)
{
    const fm_queues *queues;
    const fm_lru_stack *stack = stack_of(sweep, geometry, &queues);
    unsigned set_bits = fm_way_bits(geometry) - fm_line_bits(geometry);
    uint64_t references = 0;
    for (size_t unit = 0; unit < stack->unit_count; unit++) {
        for (uint64_t set = 0; set >> stack->set_bits == 0; set++) {
            uint64_t whole = fm_queues_whole_set(queues, unit, set);
            uint64_t group = scatter ? scatter_set(whole, set_bits)
                                     : whole << queues->line_bits >> field.low_bit;
            fm_group_counts *counts = &groups[group & fm_mask(field.bits)];
            const uint32_t *by_depth = fm_detail_row(&stack->detail, unit, set);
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
    const fm_queues *queues;
    return fm_detail_cold_counts(&stack_of(sweep, geometry, &queues)->detail, geometry.ways);
}

void fm_sweep_begin_interval(fm_sweep *sweep)
{
    for (size_t i = 0; i < sweep->family_count; i++)
        for (fm_lru_stack *stack = NULL; (stack = next_stack(sweep->families[i], stack));)
            fm_detail_begin_interval(&stack->detail);
}
