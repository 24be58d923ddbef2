#include "sim/analyses/shared_options.h"

#include "filter/strip.h"

fm_cache_setup fm_shared_setup(const fm_shared_options *options, size_t index)
{
    fm_cache_setup setup = options->hierarchy.shared;
    setup.geometry = fm_spec_at(&options->sweep, index).geometry;
    setup.policy = fm_spec_at(&options->sweep, index).policy;
    setup.seed = options->sweep.seed;
    return setup;
}

bool fm_shared_can_sweep(const fm_shared_options *options)
{
    const fm_cache_setup *shared = &options->hierarchy.shared;
    return !shared->write_through && !shared->allocation && !shared->inclusion &&
           !shared->finds_causes && !options->hierarchy.breaks_down;
}

/* Refuses a cache that a sample of sets, a shard or a stripped trace cannot serve. */
static bool check_partial(const fm_shared_options *options, const fm_sample *sample,
                          const fm_cache_setup *setup, fm_error *error)
{
    if (!fm_is_filtered(sample) && !options->sweep.shard.count)
        return true;
    if (fm_has_private_levels(&options->hierarchy.cpus))
        return fm_fail(error, "private levels need every set; make a bus trace of the full one "
                              "with 'convert --l1', and sample or shard that");
    if (setup->finds_causes || setup->policy->sets_interact)
        return fm_fail(error,
                       "%s makes sets interact, so it needs them all, and no sample or shard",
                       setup->finds_causes ? "finding causes" : setup->policy->name);
    if (fm_is_stripped(sample) &&
        (!setup->policy->exact_when_stripped || !fm_shared_can_sweep(options)))
        return fm_fail(error, "a stripped trace is exact only for the totals of write-back, "
                              "write-allocate caches under lru, fifo or random");
    return fm_geometry_check_sample(setup->geometry, sample, error) &&
           fm_check_kinds(sample, options->sweep.kinds, error);
}

static bool check_time_sample(const fm_shared_options *options, const fm_sample *sample,
                              fm_error *error)
{
    if (fm_needs_stripper(sample))
        return fm_fail(error,
                       "a time sample that is also stripped or weighted cannot be estimated from");
    if (options->sweep.shard.count)
        return fm_fail(error, "a time sample cannot be sharded, since its treatment looks at the "
                              "whole cache; simulate it on one machine");
    return (options->sweep.policy_count <= 1 && fm_spec_at(&options->sweep, 0).policy->is_stack &&
            fm_shared_can_sweep(options) && !fm_has_private_levels(&options->hierarchy.cpus)) ||
           fm_fail(error, "the cold starts of a time sample can be treated only under LRU, for the "
                          "totals of one level that is write-back and allocates");
}

bool fm_shared_check(const fm_shared_options *options, const fm_header *header, fm_error *error)
{
    static const fm_sample ALL_SETS;
    if (header && fm_is_time_sample(header) && !check_time_sample(options, &header->sample, error))
        return false;
    for (size_t i = 0; i < fm_spec_count(&options->sweep); i++) {
        fm_cache_setup setup = fm_shared_setup(options, i);
        if (!fm_cache_check(&setup, error) ||
            !fm_cpus_check(&options->hierarchy.cpus, &setup, error) ||
            !check_partial(options, header ? &header->sample : &ALL_SETS, &setup, error))
            return false;
    }
    return true;
}
