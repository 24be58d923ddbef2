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

static bool add_geometry(fm_sweep *sweep, fm_geometry geometry, unsigned kinds, fm_error *error)
{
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
        ok = add_geometry(sweep, options->geometries[i], fm_kinds_chosen(options->kinds), error);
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
    members->status = fm_queues_fill(&members->queues, sweep->batch);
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

static bool run_queues(fm_sweep *sweep, fm_error *error)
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

bool fm_sweep_feed(fm_sweep *sweep, const fm_batch *batch, fm_error *error)
{
    sweep->batch = batch;
    for (size_t i = 0; i < sweep->family_count; i++)
        sweep->families[i]->queues.record = 0;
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
        if (!run_queues(sweep, error))
            return false;
    }
}

bool fm_sweep_finish(fm_sweep *sweep, fm_error *error)
{
    sweep->finishing = true;
    return run_queues(sweep, error);
}

fm_cache_counts fm_sweep_counts(const fm_sweep *sweep, fm_geometry geometry)
{
    const family *members = find_family(sweep, geometry);
    const fm_lru_stack *stack = &members->stacks[fm_way_bits(geometry)];
    fm_cache_counts total = {.references = members->queues.references, .units = stack->unit_count};
    double mean = 0;
    double squares = 0;
    for (size_t unit = 0; unit < stack->unit_count; unit++) {
        fm_lru_counts counts = fm_lru_unit_counts(stack, unit, geometry.ways);
        total.misses += counts.misses;
        total.writebacks += counts.writebacks;
        total.dirty_at_end += counts.dirty_at_end;
        double step = (double)counts.misses - mean; /* Welford's update */
        mean += step / (double)(unit + 1);
        squares += step * ((double)counts.misses - mean);
    }
    total.unit_variance = total.units > 1 ? squares / (double)(total.units - 1) : 0;
    return total;
}
