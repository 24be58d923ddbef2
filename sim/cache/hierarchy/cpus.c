#include "sim/cache/hierarchy/cpus.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/simd.h"
#include "common/size.h"
#include "sim/cache/hierarchy/snoop.h"

const char *fm_level_name(const fm_cpus_setup *setup, unsigned level)
{
    static const char *const NAMES[FM_PRIVATE_LEVELS] = {"l1i", "l1d", "l2"};
    return level == FM_L1D && !setup->levels[FM_L1I].geometry.size ? "l1" : NAMES[level];
}

static bool check_pair(const fm_cache_setup *upper, const char *upper_name,
                       const fm_cache_setup *lower, const char *name, bool adjacent,
                       fm_error *error)
{
    fm_geometry above = upper->geometry;
    fm_geometry below = lower->geometry;
    if (lower->inclusion == FM_INCLUSIVE &&
        (below.line_size < above.line_size || below.size < above.size))
        return fm_fail(error,
                       "%s cannot include %s, which is %s with %u-byte lines, while it is %s with "
                       "%u-byte lines",
                       name, upper_name, fm_size_text(above.size).text, above.line_size,
                       fm_size_text(below.size).text, below.line_size);
    if (lower->inclusion != FM_EXCLUSIVE || !adjacent)
        return true;
    if (below.line_size != above.line_size)
        return fm_fail(error, "%s is exclusive, so its lines must be those of %s: %u bytes, not %u",
                       name, upper_name, above.line_size, below.line_size);
    return (!upper->write_through && !upper->allocation) ||
           fm_fail(error, "%s is exclusive, so %s must be write-back and allocate", name,
                   upper_name);
}

bool fm_cpus_check(const fm_cpus_setup *setup, const fm_cache_setup *shared, fm_error *error)
{
    const fm_cache_setup *l2 = &setup->levels[FM_L2];
    if (shared && shared->inclusion && !shared->on_bus && !fm_has_private_levels(setup))
        return fm_fail(error, "an inclusive or exclusive cache needs a level above it; add --l1, "
                              "on a trace from in front of the caches");
    for (unsigned i = 0; i < FM_PRIVATE_LEVELS; i++) {
        const fm_cache_setup *level = &setup->levels[i];
        const char *name = fm_level_name(setup, i);
        if (!level->geometry.size)
            continue;
        if (!fm_cache_check(level, error))
            return fm_fail_at(error, "%s", name);
        if (level->policy->plugin)
            return fm_fail(error, "%s: only the shared cache can have %s", name,
                           level->policy->name);
        if (level->policy == &fm_policy_opt)
            return fm_fail(error, "%s: opt chooses no victims, so only the last level can have it",
                           name);
        if ((setup->protocol == FM_MOESI || setup->protocol == FM_DRAGON) &&
            level->geometry.line_size != fm_outermost(setup)->geometry.line_size)
            return fm_fail(error,
                           "MOESI and Dragon hand dirty lines from CPU to CPU, so %s needs "
                           "lines as long as the other private levels'",
                           name);
        if (i != FM_L2 && level->inclusion)
            return fm_fail(error, "%s has no level above it to include or exclude", name);
        if (i != FM_L2 && l2->geometry.size && l2->geometry.line_size < level->geometry.line_size)
            return fm_fail(error, "l2 has shorter lines than %s; they must be at least as long",
                           name);
        if ((i != FM_L2 && !check_pair(level, name, l2, "l2", true, error)) ||
            (shared && !check_pair(level, name, shared, "the shared cache",
                                   i == FM_L2 || !l2->geometry.size, error)))
            return false;
    }
    return true;
}

static unsigned drop_from_l1(void *context, fm_access bytes)
{
    return fm_cpu_act(context, FM_L2, bytes.address, bytes.size, FM_DROP);
}

unsigned fm_cpus_drop(void *context, fm_access bytes)
{
    fm_cpus *cpus = context;
    unsigned were = 0;
    for (unsigned i = 0; i < cpus->count; i++)
        were |= fm_cpu_act(cpus->all[i], FM_PRIVATE_LEVELS, bytes.address, bytes.size, FM_DROP);
    return were;
}

__attribute__((noinline)) static bool add_cpu(fm_cpus *cpus, unsigned number, fm_error *error)
{
    const fm_cache_setup *setups = cpus->setup.levels;
    double memory = 0;
    for (unsigned i = 0; i < FM_PRIVATE_LEVELS; i++)
        memory += setups[i].geometry.size ? fm_cache_memory(&setups[i]) : 0;
    cpus->count = FM_MAX(cpus->count, number + 1);
    if (!fm_memory_check(memory * cpus->count * (double)(1 + cpus->copies), FM_SMALLER_CACHES,
                         error) ||
        !(cpus->all[number] = fm_allocate(1, sizeof(fm_cpu), error)))
        return false;
    fm_cache *levels = cpus->all[number]->levels;
    for (unsigned i = 0; i < FM_PRIVATE_LEVELS; i++) {
        bool has_l2_below = i != FM_L2 && setups[FM_L2].geometry.size;
        if (setups[i].geometry.size && !fm_cache_init(&levels[i], &setups[i], error))
            return false;
        levels[i].bus = (fm_port){fm_snoop, cpus};
        levels[i].below = has_l2_below ? (fm_port){fm_cache_take, &levels[FM_L2]} : levels[i].bus;
        levels[i].below_is_exclusive =
            has_l2_below ? setups[FM_L2].inclusion == FM_EXCLUSIVE : cpus->below_is_exclusive;
        levels[i].writes_by_reading = cpus->setup.protocol == FM_DRAGON;
    }
    levels[FM_L2].above = (fm_port){drop_from_l1, cpus->all[number]};
    for (unsigned kind = 0; kind < FM_KIND_COUNT; kind++) {
        fm_cache *top = &levels[kind == FM_FETCH && setups[FM_L1I].geometry.size ? FM_L1I : FM_L1D];
        cpus->all[number]->mru_filters[kind] = fm_mru_filter_of(
            cpus->kinds >> kind & 1 ? top : NULL, kind == FM_WRITEBACK ? FM_WRITE : kind);
    }
    return true;
}

void fm_cpus_release(fm_cpus *cpus)
{
    for (unsigned i = 0; i < cpus->count; i++) {
        for (unsigned level = 0; cpus->all[i] && level < FM_PRIVATE_LEVELS; level++)
            fm_cache_release(&cpus->all[i]->levels[level]);
        free(cpus->all[i]);
    }
}

__attribute__((noinline)) static void take_other(fm_cpus *cpus, fm_access access)
{
    for (unsigned i = 0; fm_kind_is_control(access.kind) && i < FM_PRIVATE_LEVELS; i++)
        if (cpus->setup.levels[i].geometry.size && !cpus->setup.are_tlbs)
            fm_cache_take(&cpus->all[access.cpu]->levels[i], access);
    if (!fm_kind_is_cacheable(access.kind) && access.kind != FM_CLEAN_VICTIM)
        fm_port_take(cpus->below, access);
}

typedef struct {
    fm_cpus *cpus;
    const fm_batch *batch;
    size_t first, end;
} records;

/* Stops at the first record of a CPU that has no caches yet. */
static inline void take_records(records *work, fm_isa isa)
{
    (void)isa;
    fm_cpus *cpus = work->cpus;
    const uint64_t *addresses = work->batch->addresses;
    const uint16_t *sizes = work->batch->sizes;
    const uint8_t *kinds = work->batch->kinds;
    const uint8_t *numbers = work->batch->cpus;
    size_t i = work->first;
    for (const size_t end = work->end; i < end && cpus->all[numbers[i]]; i++) {
        const fm_mru_filter *mru_filter = &cpus->all[numbers[i]]->mru_filters[kinds[i]];
        if (__builtin_expect(fm_mru_filter_hits(mru_filter, addresses[i], sizes[i]), true))
            continue;
        cpus->record = i;
        if (mru_filter->cache)
            fm_mru_filter_pass_on(mru_filter, addresses[i], sizes[i], numbers[i]);
        else
            take_other(cpus, (fm_access){addresses[i], sizes[i], kinds[i], .cpu = numbers[i]});
    }
    work->first = i;
}

FM_DEFINE_VERSIONS(take_records, records *)

bool fm_cpus_feed(fm_cpus *cpus, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    static void (*const TAKE_RECORDS[])(records *) = FM_VERSIONS(take_records);
    for (records work = {cpus, batch, first, end}; work.first < end;) {
        unsigned number = batch->cpus[work.first];
        if (!cpus->all[number] && !add_cpu(cpus, number, error))
            return false;
        TAKE_RECORDS[fm_fastest_isa()](&work);
    }
    for (unsigned i = 0; i < cpus->count; i++)
        for (unsigned level = 0; cpus->all[i] && level < FM_PRIVATE_LEVELS; level++)
            if (!fm_cache_is_sound(&cpus->all[i]->levels[level], error))
                return false;
    return true;
}

void fm_cpus_set_warming(fm_cpus *cpus, bool warming)
{
    for (unsigned i = 0; i < cpus->count; i++) {
        fm_cpu *cpu = cpus->all[i];
        if (!cpu)
            continue;
        cpu->kept = cpu->counts = warming ? cpu->counts : cpu->kept;
        for (unsigned level = 0; level < FM_PRIVATE_LEVELS; level++)
            cpu->kept_levels[level] = cpu->levels[level].counts =
                warming ? cpu->levels[level].counts : cpu->kept_levels[level];
    }
}
