/* What a shared cache's result may hold beside its totals. */
#include <math.h>

#include "cli/commands/sim/sim.h"
#include "cli/output/rows.h"

static json_t *add_list(json_t *result, const char *key)
{
    json_t *list = json_array();
    json_object_set_new(result, key, list);
    return list;
}

static json_t *add_item(json_t *list, json_t *item)
{
    json_array_append_new(list, item);
    return item;
}

void cli_set_uses(json_t *object, fm_use_counts uses)
{
    cli_set_count(object, "reads", uses.reads);
    cli_set_count(object, "writes", uses.writes);
    cli_set_count(object, "read_misses", uses.read_misses);
    cli_set_count(object, "write_misses", uses.write_misses);
}

static void add_figures(json_t *object, const fm_cache *cache, unsigned shown)
{
    static const char *const CAUSES[FM_CAUSE_COUNT] = {"compulsory", "capacity", "conflict",
                                                       "coherence"};
    for (unsigned cause = 0; shown & CLI_SHOW_CAUSES && cause < FM_CAUSE_COUNT; cause++) {
        uint64_t misses = 0;
        for (unsigned kind = 0; kind < FM_REFERENCE_KINDS; kind++)
            misses += cache->counts.kinds[0][kind].causes[cause];
        json_object_set_new(object, CAUSES[cause],
                            cache->setup.finds_causes ? json_integer((json_int_t)misses)
                                                      : json_null());
    }
    if (shown & CLI_SHOW_TRAFFIC) {
        cli_set_count(object, "bytes_in", cache->counts.bytes_in);
        cli_set_count(object, "bytes_out", cache->counts.bytes_out);
    }
}

static void add_cpus(json_t *list, const fm_cache *cache)
{
    for (unsigned cpu = 0; cpu < FM_CPUS_MAX; cpu++)
        if (cache->by_cpu[cpu].reads || cache->by_cpu[cpu].writes)
            cli_set_uses(add_item(list, json_pack("{s:i}", "cpu", cpu)), cache->by_cpu[cpu]);
}

static void add_kinds(json_t *list, const fm_cache *cache)
{
    for (unsigned kind = 0; kind < FM_REFERENCE_KINDS; kind++) {
        const fm_kind_counts *counts = &cache->counts.kinds[0][kind];
        if (counts->references)
            cli_set_misses(add_item(list, json_pack("{s:s}", "kind", fm_kind_name(kind))),
                           counts->references, counts->misses);
    }
}

static void add_levels(json_t *list, const fm_cpus *cpus, unsigned shown)
{
    for (unsigned i = 0; i < FM_PRIVATE_LEVELS; i++) {
        for (unsigned cpu = 0; cpus->setup.levels[i].geometry.size && cpu < cpus->count; cpu++) {
            if (!cpus->all[cpu])
                continue;
            const fm_cache *cache = &cpus->all[cpu]->levels[i];
            fm_use_counts uses = fm_cache_uses(&cache->counts);
            json_t *item = add_item(
                list, json_pack("{s:s, s:i}", "level", fm_level_name(&cpus->setup, i), "cpu", cpu));
            cli_set_misses(item, uses.reads + uses.writes, uses.read_misses + uses.write_misses);
            cli_set_count(item, "writebacks", cache->counts.writebacks);
            cli_set_count(item, "dirty_at_end", fm_cache_dirty_lines(cache));
            cli_set_count(item, "dropped", cache->counts.dropped);
            add_figures(item, cache, shown);
        }
    }
}

static void add_bus(json_t *list, const fm_cpus *cpus)
{
    for (unsigned cpu = 0; cpu < cpus->count; cpu++) {
        if (!cpus->all[cpu])
            continue;
        json_t *item = add_item(list, json_pack("{s:i}", "cpu", cpu));
        cli_set_count(item, "invalidations", cpus->all[cpu]->counts.invalidations);
        cli_set_bus_counts(item, cpus->all[cpu]->counts);
    }
}

void cli_set_bus_counts(json_t *object, fm_bus_counts counts)
{
    cli_set_count(object, "upgrades", counts.upgrades);
    cli_set_count(object, "updates", counts.updates);
    cli_set_count(object, "transfers", counts.transfers);
}

static uint64_t demand_misses_of(const fm_cache *cache)
{
    fm_use_counts uses = fm_cache_uses(&cache->counts);
    return uses.read_misses + uses.write_misses - cache->counts.kinds[0][FM_WRITEBACK].misses;
}

static double ratio(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : NAN;
}

void cli_add_plugin_figures(json_t *result, const fm_shared *shared, size_t index)
{
    const fm_cache *cache = fm_shared_cache(shared, index);
    const fm_cache *plain = fm_shared_plain_cache(shared, index);
    if (fm_shared_wants_pcs(fm_shared_fitted(shared)))
        cli_set_count(result, "bypasses", cache ? cache->counts.bypasses : 0);
    if (!cache || !plain)
        return;
    const fm_cache_counts *counts = &cache->counts;
    uint64_t prefetches = counts->kinds[1][FM_READ].misses;
    json_object_set_new(result, "prefetcher", json_string(cache->setup.prefetcher.name));
    cli_set_count(result, "prefetches", prefetches);
    cli_set_count(result, "useful_prefetches", counts->useful_prefetches);
    cli_set_fraction(result, "accuracy", ratio(counts->useful_prefetches, prefetches));
    cli_set_fraction(result, "coverage",
                     1 - ratio(demand_misses_of(cache), demand_misses_of(plain)));
    cli_set_fraction(result, "added_traffic",
                     ratio(counts->bytes_in + counts->bytes_out,
                           plain->counts.bytes_in + plain->counts.bytes_out) -
                         1);
}

void cli_add_details(json_t *result, const cli_simulation *simulation, const fm_shared *shared,
                     size_t index)
{
    const fm_cache *cache = fm_shared_cache(shared, index);
    const fm_cpus *cpus = fm_shared_cpus(shared, index);
    cli_add_plugin_figures(result, shared, index);
    if (simulation->shown)
        add_figures(result, cache, simulation->shown);
    if (simulation->shown & CLI_SHOW_CPUS)
        add_cpus(add_list(result, "cpus"), cache);
    if (simulation->shown & CLI_SHOW_KINDS)
        add_kinds(add_list(result, "kinds"), cache);
    json_t *intervals = simulation->options.every ? add_list(result, "intervals") : NULL;
    for (size_t i = 0; i < fm_shared_interval_count(shared); i++) {
        fm_miss_counts counts = fm_shared_interval(shared, index, i);
        cli_set_misses(add_item(intervals, json_pack("{s:I}", "interval", (json_int_t)i)),
                       counts.references, counts.misses);
    }
    if (cpus) {
        add_levels(add_list(result, "levels"), cpus, simulation->shown);
        add_bus(add_list(result, "bus"), cpus);
    }
}
