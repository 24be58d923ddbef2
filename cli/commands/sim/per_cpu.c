/* The sweep of private caches, and of TLBs, which are private caches of pages. */
#include <stdlib.h>

#include "cli/commands/sim/sim.h"
#include "cli/output/rows.h"
#include "sim/analyses/virtual_trace.h"

static const char *const METRICS[] = {"read_hits", "write_hits", "writes_avoided"};

static json_t *result_of(const fm_per_cpu *sweep, const fm_per_cpu_options *options, size_t index)
{
    json_t *cpus = json_array();
    fm_cache_totals totals = {0};
    uint64_t metrics[CLI_NO_BEST] = {0};
    fm_bus_counts bus = {0};
    for (unsigned cpu = 0; cpu < fm_per_cpu_count(sweep); cpu++) {
        fm_cpu_result own = fm_per_cpu_result(sweep, index, cpu);
        json_t *item = json_pack("{s:i}", "cpu", cpu);
        cli_set_uses(item, own.uses);
        cli_set_count(item, "writebacks", own.writebacks);
        cli_set_count(item, "invalidations", own.invalidations);
        cli_set_count(item, "writes_avoided", own.writes_avoided);
        if (options->counts_bus)
            cli_set_bus_counts(item, own.bus);
        json_array_append_new(cpus, item);
        totals.references += own.uses.reads + own.uses.writes;
        totals.misses += own.uses.read_misses + own.uses.write_misses;
        totals.writebacks += own.writebacks;
        totals.dirty_at_end += own.dirty_at_end;
        bus =
            (fm_bus_counts){bus.invalidations + own.invalidations, bus.upgrades + own.bus.upgrades,
                            bus.updates + own.bus.updates, bus.transfers + own.bus.transfers};
        metrics[CLI_READ_HITS] += own.uses.reads - own.uses.read_misses;
        metrics[CLI_WRITE_HITS] += own.uses.writes - own.uses.write_misses;
        metrics[CLI_WRITES_AVOIDED] += own.writes_avoided;
    }
    totals.demand_references = totals.references;
    totals.demand_misses = totals.misses;
    fm_result whole = fm_result_of_counts(fm_spec_at(&options->caches, index), totals);
    json_t *result = cli_result_data(&whole, false);
    for (size_t i = 0; i < FM_COUNT(METRICS); i++)
        cli_set_count(result, METRICS[i], metrics[i]);
    if (options->counts_bus) {
        cli_set_count(result, "invalidations", bus.invalidations);
        cli_set_bus_counts(result, bus);
    }
    cli_set_mpki(result, fm_mpki((double)totals.misses, fm_per_cpu_instructions(sweep)));
    json_object_set_new(result, "cpus", cpus);
    return result;
}

json_t *cli_per_cpu_results(const fm_per_cpu *sweep, const fm_per_cpu_options *options)
{
    json_t *results = json_array();
    for (size_t i = 0; i < fm_spec_count(&options->caches); i++)
        json_array_append_new(results, result_of(sweep, options, i));
    return results;
}

static json_t *tlb_results(const fm_per_cpu *sweep, const fm_sweep_options *caches, bool has_modes)
{
    json_t *results = json_array();
    for (size_t i = 0; i < fm_spec_count(caches); i++) {
        fm_cache_spec cache = fm_spec_at(caches, i);
        json_t *result = json_pack("{s:I, s:i, s:i, s:s}", "entries",
                                   (json_int_t)(cache.geometry.size / cache.geometry.line_size),
                                   "page", cache.geometry.line_size, "ways", cache.geometry.ways,
                                   "policy", cache.policy->name);
        json_t *cpus = json_array();
        fm_miss_counts totals = {0};
        uint64_t kernel_misses = 0;
        for (unsigned cpu = 0; cpu < fm_per_cpu_count(sweep); cpu++) {
            fm_cpu_result own = fm_per_cpu_result(sweep, i, cpu);
            fm_use_counts uses = own.uses;
            kernel_misses += own.kernel_misses;
            json_t *item = json_pack("{s:i}", "cpu", cpu);
            cli_set_uses(item, uses);
            json_array_append_new(cpus, item);
            totals.references += uses.reads + uses.writes;
            totals.misses += uses.read_misses + uses.write_misses;
        }
        cli_set_misses(result, totals.references, totals.misses);
        if (has_modes) {
            cli_set_count(result, "kernel_misses", kernel_misses);
            cli_set_count(result, "user_misses", totals.misses - kernel_misses);
        }
        cli_set_mpki(result, fm_mpki((double)totals.misses, fm_per_cpu_instructions(sweep)));
        json_object_set_new(result, "cpus", cpus);
        json_array_append_new(results, result);
    }
    return results;
}

static json_int_t integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

/* Short lines cut records into more references, and so have more hits of every sort. What falls
 * short of a hit can be compared. */
static json_int_t shortfall(const json_t *result, cli_metric metric)
{
    const json_t *cpus = json_object_get(result, "cpus");
    json_int_t references = 0;
    for (size_t i = 0; i < json_array_size(cpus); i++)
        references +=
            integer_at(json_array_get(cpus, i), metric == CLI_READ_HITS ? "reads" : "writes");
    return references - integer_at(result, METRICS[metric]);
}

static json_t *best_of(const json_t *results, cli_metric metric)
{
    static const char *const TIE_BREAKERS[] = {"size", "ways", "line"};
    json_t *best = json_array_get(results, 0);
    for (size_t i = 1; i < json_array_size(results); i++) {
        json_t *other = json_array_get(results, i);
        json_int_t lead = shortfall(best, metric) - shortfall(other, metric);
        for (size_t key = 0; !lead && key < FM_COUNT(TIE_BREAKERS); key++)
            lead = integer_at(best, TIE_BREAKERS[key]) - integer_at(other, TIE_BREAKERS[key]);
        if (lead > 0)
            best = other;
    }
    return best;
}

/* A table of every CPU of many caches would bury the totals, so it takes --show cpus. */
static void print(const cli_simulation *asked, json_t *results)
{
    json_t *data = json_pack("{s:o}", "results", results);
    json_t *best = asked->best == CLI_NO_BEST ? NULL : json_incref(best_of(results, asked->best));
    size_t count = json_array_size(results);
    if (best && asked->style == CLI_JSON) {
        json_object_set(data, "best", best);
    } else if (best && asked->style == CLI_CSV) {
        json_array_clear(results);
        json_array_append(results, best);
    }
    for (size_t i = 0; asked->style == CLI_TABLE && !asked->shown && count > 1 && i < count; i++)
        json_object_del(json_array_get(results, i), "cpus");
    cli_print_rows(data, asked->shown ? "cpus" : NULL, asked->style);
    if (best && asked->style == CLI_TABLE)
        printf("\nBest at %s: %s, %lld-byte lines, %lld-way, %s.\n", METRICS[asked->best],
               fm_size_text((uint64_t)integer_at(best, "size")).text, integer_at(best, "line"),
               integer_at(best, "ways"), json_string_value(json_object_get(best, "policy")));
    json_decref(best);
}

int cli_simulate_per_cpu(cli_input *input, void *context, fm_error *error)
{
    const cli_simulation *asked = context;
    bool tlbs = cli_text(asked->arguments, "tlb");
    fm_per_cpu_options options = {asked->options.sweep,
                                  asked->options.hierarchy.shared,
                                  tlbs ? FM_NO_COHERENCE : asked->options.hierarchy.cpus.protocol,
                                  cli_text(asked->arguments, "protocol"),
                                  asked->options.warmup,
                                  tlbs};
    const fm_per_cpu *sweep = cli_analyze(input, fm_per_cpu_analysis(&options), error);
    if (!sweep)
        return EXIT_FAILURE;
    uint64_t references = 0;
    for (unsigned cpu = 0; cpu < fm_per_cpu_count(sweep); cpu++) {
        fm_use_counts uses = fm_per_cpu_result(sweep, 0, cpu).uses;
        references += uses.reads + uses.writes;
    }
    if (references == 0) {
        fm_error_set(error, "%s: " FM_NO_REFERENCES, input->name);
        return EXIT_FAILURE;
    }
    print(asked, tlbs ? tlb_results(sweep, &options.caches, fm_has_virtual_trace(input->header))
                      : cli_per_cpu_results(sweep, &options));
    return EXIT_SUCCESS;
}
