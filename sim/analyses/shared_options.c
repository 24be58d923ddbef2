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
           !shared->prefetcher.plugin && !shared->finds_causes && !options->hierarchy.breaks_down;
}

bool fm_shared_is_simple(const fm_shared_options *options)
{
    return fm_shared_can_sweep(options) && !options->hierarchy.shared.slices.count;
}

const char *fm_shared_fit(fm_shared_options *options, const fm_header *header)
{
    fm_hierarchy_options *hierarchy = &options->hierarchy;
    fm_cache_setup *shared = &hierarchy->shared;
    shared->cpu_count = header->cpu_count;
    if (hierarchy->of_machine && header->private_cache.size)
        hierarchy->cpus = (fm_cpus_setup){0};
    shared->on_bus = header->private_cache.size && !fm_has_private_levels(&hierarchy->cpus) &&
                     shared->inclusion == FM_EXCLUSIVE && header->contents & FM_HAS_VICTIMS;
    if (!hierarchy->of_machine || !header->private_cache.size || !shared->inclusion ||
        shared->on_bus)
        return NULL;
    bool was_inclusive = shared->inclusion == FM_INCLUSIVE;
    shared->inclusion = FM_NEITHER;
    return was_inclusive ? "a bus trace cannot lose lines to an inclusive cache, so that is "
                           "simulated as non-inclusive; capture with --probe cpu"
                         : "the trace has no clean victims, so the victim cache is simulated as "
                           "non-inclusive; capture with the same --machine, and strip nothing";
}

bool fm_shared_wants_pcs(const fm_shared_options *options)
{
    bool wanted = options->hierarchy.shared.prefetcher.plugin;
    for (size_t i = 0; i < options->sweep.policy_count; i++)
        wanted |= options->sweep.policies[i]->plugin != NULL;
    return wanted;
}

static bool check_pcs(const fm_cache_setup *setup, const fm_header *header, fm_error *error)
{
    const fm_prefetcher *prefetcher = setup->prefetcher.plugin;
    const char *needy = setup->policy->plugin && setup->policy->plugin->needs_pcs
                            ? setup->policy->name
                        : prefetcher && prefetcher->needs_pcs ? setup->prefetcher.name
                                                              : NULL;
    return !needy || header->contents & FM_HAS_PCS ||
           fm_fail(error,
                   "%s needs instruction addresses, which this trace does not have; "
                   "capture it with --context",
                   needy);
}

/* A sample has whole sets only if its bits choose a set within a slice. The hash does not matter.
 */
static bool check_slices(const fm_cache_setup *setup, const fm_sample *sample, fm_error *error)
{
    return fm_geometry_check_sample(fm_one_slice(&setup->slices, setup->geometry), sample, error) ||
           (setup->slices.count &&
            fm_fail_at(error,
                       "a hash chooses among the %u slices, so a sample must have whole sets "
                       "of each by itself",
                       setup->slices.count));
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
    if (setup->prefetcher.plugin)
        return fm_fail(error,
                       "a prefetcher brings lines into other sets, so it needs them all, and "
                       "no sample or shard");
    if (options->sweep.shard.count &&
        (setup->policy->plugin || setup->slices.count || setup->on_bus))
        return fm_fail(error, "%s cannot be sharded; simulate it on one machine",
                       setup->policy->plugin ? "a policy that learns from all sets"
                                             : "a victim cache, or one in slices,");
    if (setup->finds_causes || setup->policy->sets_interact)
        return fm_fail(error,
                       "%s makes sets interact, so it needs them all, and no sample or shard",
                       setup->finds_causes ? "finding causes" : setup->policy->name);
    if (fm_is_stripped(sample) &&
        (!setup->policy->exact_when_stripped || !fm_shared_is_simple(options)))
        return fm_fail(error, "a stripped trace is exact only for the totals of write-back, "
                              "write-allocate caches in one slice, under lru, fifo or random");
    return check_slices(setup, sample, error) &&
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
            fm_shared_is_simple(options) && !fm_has_private_levels(&options->hierarchy.cpus)) ||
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
        /* Whether a victim cache has the levels above it in the trace is not known yet. */
        setup.on_bus |= !header && setup.inclusion == FM_EXCLUSIVE;
        if (setup.on_bus && header && setup.geometry.line_size != header->private_cache.line_size)
            return fm_fail(error,
                           "a victim cache has the lines of the level above: %u bytes, not %u",
                           header->private_cache.line_size, setup.geometry.line_size);
        if (header && header->private_cache.size && setup.inclusion && !setup.on_bus &&
            !fm_has_private_levels(&options->hierarchy.cpus))
            return fm_fail(
                error,
                "an inclusive or exclusive cache works with the levels above it, which a bus "
                "trace has left behind; capture with --probe cpu, or for a victim cache with "
                "--machine");
        if (!fm_cache_check(&setup, error) || (header && !check_pcs(&setup, header, error)) ||
            !fm_cpus_check(&options->hierarchy.cpus, &setup, error) ||
            !check_partial(options, header ? &header->sample : &ALL_SETS, &setup, error))
            return false;
    }
    return true;
}
