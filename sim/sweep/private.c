#include "sim/sweep/private.h"

#include <stdlib.h>

#include "common/memory.h"
#include "sim/sweep/kernels/table.h"

/* A directory entry has a bit for each CPU that may hold the line, modulo HOLDER_BITS, and above
 * them 1 more than the CPU that may have it dirty. Evictions are not followed: cleaning or
 * invalidating a line that is not there does nothing. */
enum { HOLDER_BITS = 48, WAY_BITS_LIMIT = 64 };

typedef struct {
    fm_key_block block;
    uint64_t reads, writes;
    fm_array arrays[]; /* from fewest sets to most */
} cpu_stacks;

struct fm_private_sweep {
    fm_queues shape; /* of one set group; it holds no keys */
    uint32_t only_group;
    size_t array_count;
    fm_array arrays[WAY_BITS_LIMIT]; /* what each CPU's start as */
    fm_map directory;
    unsigned cpu_count;
    cpu_stacks *cpus[FM_CPUS_MAX];
};

bool fm_private_sweep_suits(fm_cache_spec cache)
{
    return cache.policy->is_stack && fm_sweep_suits(cache) &&
           fm_is_power_of_two(fm_set_count(cache.geometry));
}

fm_private_sweep *fm_private_sweep_new(const fm_sweep_options *options, uint32_t line_size,
                                       fm_error *error)
{
    fm_private_sweep *sweep = fm_allocate(1, sizeof *sweep, error);
    if (!sweep)
        return NULL;
    sweep->shape = (fm_queues){.line_bits = fm_log2(line_size),
                               .kinds = fm_kinds_chosen(options->kinds),
                               .group_count = 1,
                               .values = &sweep->only_group,
                               .has_control = true};
    for (unsigned way_bits = 0; way_bits < WAY_BITS_LIMIT; way_bits++) {
        fm_array array = {
            .kernels = &fm_lru_kernels, .way_bits = way_bits, .odd_factor = 1, .drops_keys = true};
        for (const fm_geometry *each = options->geometries;
             each < options->geometries + options->geometry_count; each++)
            if (each->line_size == line_size && fm_way_bits(*each) == way_bits &&
                fm_private_sweep_suits(fm_lru(*each)))
                array.depth = FM_MAX(array.depth, each->ways);
        array.isa = options->isa;
        if (array.depth)
            sweep->arrays[sweep->array_count++] = array;
    }
    return sweep;
}

void fm_private_sweep_free(fm_private_sweep *sweep)
{
    if (!sweep)
        return;
    for (unsigned cpu = 0; cpu < sweep->cpu_count; cpu++) {
        for (size_t i = 0; sweep->cpus[cpu] && i < sweep->array_count; i++)
            fm_array_release(&sweep->cpus[cpu]->arrays[i]);
        free(sweep->cpus[cpu]);
    }
    fm_map_release(&sweep->directory);
    free(sweep);
}

double fm_private_sweep_memory(const fm_private_sweep *sweep)
{
    double memory = 0;
    for (size_t i = 0; i < sweep->array_count; i++)
        memory += fm_array_memory(&sweep->arrays[i], &sweep->shape);
    return memory;
}

static bool add_cpu(fm_private_sweep *sweep, unsigned cpu, fm_error *error)
{
    cpu_stacks *self = sweep->cpus[cpu] =
        fm_allocate(1, sizeof *self + sweep->array_count * sizeof(fm_array), error);
    sweep->cpu_count = FM_MAX(sweep->cpu_count, cpu + 1);
    for (size_t i = 0; self && i < sweep->array_count; i++) {
        self->arrays[i] = sweep->arrays[i];
        if (!fm_array_init(&self->arrays[i], &sweep->shape, 0, error))
            return false;
    }
    return self;
}

static void run_keys(const fm_private_sweep *sweep, cpu_stacks *self)
{
    for (size_t i = 0; i < sweep->array_count; i++)
        fm_array_run(&self->arrays[i], 0, &self->block);
    self->block.count = 0;
}

static inline void send(const fm_private_sweep *sweep, unsigned cpu, uint64_t line,
                        unsigned operation)
{
    cpu_stacks *self = sweep->cpus[cpu];
    if (!self)
        return;
    self->block.keys[self->block.count++] = line << FM_KEY_OPERATION_BITS | operation;
    if (self->block.count == FM_BLOCK_KEYS)
        run_keys(sweep, self);
}

static void keep_coherent(fm_private_sweep *sweep, unsigned cpu, uint64_t line, bool owns)
{
    uint64_t *entry = fm_map_at(&sweep->directory, line);
    uint64_t owner = *entry >> HOLDER_BITS;
    uint64_t holders = *entry & fm_mask(HOLDER_BITS);
    uint64_t own_bit = UINT64_C(1) << cpu % HOLDER_BITS;
    if (owner == cpu + 1)
        return;
    *entry = owns ? (cpu + UINT64_C(1)) << HOLDER_BITS | own_bit : holders | own_bit;
    unsigned response = fm_mesi_response(owns);
    if (owner && response & FM_FLUSH)
        send(sweep, (unsigned)owner - 1, line, FM_KEY_CLEAN);
    for (; response & FM_YIELD && holders; holders &= holders - 1)
        for (unsigned other = (unsigned)__builtin_ctzll(holders); other < sweep->cpu_count;
             other += HOLDER_BITS)
            if (other != cpu)
                send(sweep, other, line, FM_KEY_INVALIDATE);
}

static void take_record(fm_private_sweep *sweep, fm_record record)
{
    cpu_stacks *self = sweep->cpus[record.cpu];
    bool control = fm_kind_is_control(record.kind);
    bool writes = fm_kind_writes(record.kind);
    unsigned operation = control ? fm_control_operation(record.kind) : writes;
    if (control && record.size == 0) {
        run_keys(sweep, self);
        for (size_t i = 0; i < sweep->array_count; i++)
            fm_array_flush(&self->arrays[i], 0, operation);
        return;
    }
    uint64_t last = fm_last_byte(record.address, record.size) >> sweep->shape.line_bits;
    for (uint64_t line = record.address >> sweep->shape.line_bits; line <= last; line++) {
        if (!control) {
            keep_coherent(sweep, record.cpu, line, writes || record.kind == FM_READ_OWN);
            self->writes += writes;
            self->reads += !writes;
        }
        send(sweep, record.cpu, line, operation);
    }
}

bool fm_private_sweep_feed(fm_private_sweep *sweep, const fm_batch *batch, size_t first, size_t end,
                           fm_error *error)
{
    const unsigned wanted = sweep->shape.kinds | FM_CONTROL_KINDS;
    for (size_t i = first; i < end; i++) {
        fm_record record = fm_batch_record(batch, i);
        if (!(wanted >> record.kind & 1))
            continue;
        if (!sweep->cpus[record.cpu] && !add_cpu(sweep, record.cpu, error))
            return false;
        take_record(sweep, record);
    }
    return fm_map_check(&sweep->directory, error);
}

void fm_private_sweep_finish(fm_private_sweep *sweep)
{
    for (unsigned cpu = 0; cpu < sweep->cpu_count; cpu++) {
        if (!sweep->cpus[cpu])
            continue;
        run_keys(sweep, sweep->cpus[cpu]);
        for (size_t i = 0; i < sweep->array_count; i++)
            fm_array_finish(&sweep->cpus[cpu]->arrays[i], 0);
    }
}

fm_cpu_result fm_private_sweep_result(const fm_private_sweep *sweep, fm_geometry geometry,
                                      unsigned cpu)
{
    const cpu_stacks *self = sweep->cpus[cpu];
    if (!self)
        return (fm_cpu_result){0};
    const fm_array *array = self->arrays;
    while (array->way_bits != fm_way_bits(geometry))
        array++;
    fm_array_counts counts = fm_array_group_counts(array, 0, geometry.ways);
    return (fm_cpu_result){.uses = {self->reads, self->writes, counts.misses - counts.write_misses,
                                    counts.write_misses},
                           .writebacks = counts.writebacks,
                           .dirty_at_end = counts.dirty_at_end,
                           .writes_avoided = self->writes - counts.dirtied,
                           .invalidations = counts.dropped};
}
