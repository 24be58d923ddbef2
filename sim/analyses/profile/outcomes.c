#include "sim/analyses/profile/outcomes.h"

#include "common/memory.h"
#include "filter/class_table.h"

static void take_list(void *context, size_t unused)
{
    (void)unused;
    fm_outcomes *self = context;
    self->take(self->context, self->batch, self->handed, self->handed_count);
}

static void await_list(fm_outcomes *self)
{
    if (self->handed)
        fm_pool_finish(self->pool, &self->job);
    self->handed = NULL;
}

__attribute__((noinline)) static void hand_over(fm_outcomes *self)
{
    await_list(self);
    self->handed = self->filling;
    self->handed_count = self->filled;
    self->filling = self->lists[self->filling == self->lists[0]];
    self->filled = 0;
    fm_pool_start(self->pool, &self->job, take_list, self, 1);
}

static void add_outcome(fm_outcomes *self, fm_access access, bool missed)
{
    fm_set_group_field field = self->llc.cache.field;
    fm_outcome *outcome = &self->filling[self->filled];
    *outcome = (fm_outcome){(uint32_t)self->llc.cpus.record,
                            self->cpus[access.cpu].task,
                            (uint16_t)fm_class_of(access.address, field.low_bit, field.bits),
                            access.kind,
                            FM_NO_EVICTOR,
                            missed,
                            self->cpus[access.cpu].in_kernel};
    if (self->evictions.frames) {
        fm_runner runner = {fm_names_task(self->names, outcome->task)->process, outcome->in_kernel};
        outcome->evictor = (uint8_t)fm_evictions_follow(&self->evictions, access, runner);
    }
    if (++self->filled == FM_OUTCOMES_AT_ONCE)
        hand_over(self);
}

/* It is the kernel that switches tasks, even if none of its references has come this far. */
static void note_runner(fm_outcomes *self)
{
    const fm_batch *batch = self->batch;
    size_t record = self->llc.cpus.record;
    uint64_t pc = batch->pcs[record];
    bool *in_kernel = &self->cpus[batch->cpus[record]].in_kernel;
    uint32_t *task = &self->cpus[batch->cpus[record]].task;
    bool switched = self->has_kernel & (*task != batch->tasks[record]);
    *task = batch->tasks[record];
    *in_kernel = fm_is_kernel_address(pc) | ((*in_kernel | switched) & (pc == 0));
}

/* Gives the cache one line at a time, and sees from its counts what came of each. */
static unsigned take_access(void *context, fm_access access)
{
    fm_outcomes *self = context;
    fm_cache *cache = &self->llc.cache;
    if (access.kind >= FM_REFERENCE_KINDS)
        return fm_port_take(self->cache, access);
    note_runner(self);
    fm_llc_note_pc(&self->llc);
    const fm_kind_counts *counts = &cache->counts.kinds[0][access.kind];
    for (uint64_t last = fm_last_byte(access.address, access.size);;) {
        uint64_t end = FM_MIN(last, access.address | fm_mask(cache->line_bits));
        uint64_t references = counts->references;
        uint64_t misses = counts->misses;
        access.size = (uint32_t)(end - access.address + 1);
        unsigned got = fm_cache_take(cache, access);
        if (counts->references != references)
            add_outcome(self, access, counts->misses != misses);
        if (end == last)
            return got;
        access.address = end + 1;
    }
}

bool fm_outcomes_init(fm_outcomes *self, const fm_shared_options *options, const fm_header *header,
                      bool wants_evictors, fm_error *error)
{
    fm_cache_setup setup = fm_shared_setup(options, 0);
    self->filling = self->lists[0];
    self->has_kernel = header->address_space == FM_SPACE_PHYSICAL;
    self->llc.cpus.setup = options->hierarchy.cpus;
    self->llc.cpus.kinds = fm_kinds_chosen(options->sweep.kinds);
    if (!fm_shared_check(options, header, error) ||
        !fm_memory_check(2 * fm_cache_memory(&setup), FM_SMALLER_CACHES, error) ||
        !fm_llc_init(&self->llc, &setup, &header->sample, error))
        return false;
    self->cache = self->llc.cpus.below;
    self->llc.cpus.below = (fm_port){take_access, self};
    return !wants_evictors || !fm_evictions_suit(&setup) ||
           fm_evictions_init(&self->evictions, &self->llc.cache, error);
}

void fm_outcomes_release(fm_outcomes *self)
{
    fm_evictions_release(&self->evictions);
    fm_llc_release(&self->llc);
}

bool fm_outcomes_feed(fm_outcomes *self, const fm_batch *batch, size_t first, size_t end,
                      fm_error *error)
{
    self->batch = batch;
    bool ok = fm_llc_feed(&self->llc, batch, first, end, error);
    await_list(self);
    self->take(self->context, batch, self->filling, self->filled);
    self->filled = 0;
    return ok && fm_map_check(&self->evictions.evicted, error);
}
