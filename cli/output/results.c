#include "cli/output/results.h"

#include <math.h>

#include "common/size.h"

json_t *cli_geometry_data(fm_geometry geometry)
{
    return json_pack("{s:I, s:i, s:i}", "size", (json_int_t)geometry.size, "line",
                     geometry.line_size, "ways", geometry.ways);
}

static void add_demand(json_t *data, const fm_result *result)
{
    const fm_cache_totals *counts = &result->counts;
    bool known = !counts->demand_unknown;
    json_object_set_new(data, "demand_references",
                        known ? json_integer((json_int_t)counts->demand_references) : json_null());
    json_object_set_new(data, "demand_misses",
                        known ? json_integer((json_int_t)counts->demand_misses) : json_null());
    cli_set_fraction(data, "demand_miss_rate", result->demand_miss_rate);
}

json_t *cli_result_data(const fm_result *result, bool estimated)
{
    json_t *data = cli_geometry_data(result->cache.geometry);
    json_object_set_new(data, "policy", json_string(result->cache.policy->name));
    cli_set_count(data, "references", result->counts.references);
    cli_set_count(data, "misses", result->counts.misses);
    cli_set_count(data, "writebacks", result->counts.writebacks);
    cli_set_count(data, "dirty_at_end", result->counts.dirty_at_end);
    cli_set_fraction(data, "miss_rate", result->miss_rate);
    if (estimated) {
        cli_set_fraction(data, "set1", result->set1);
        cli_set_fraction(data, "low", result->low);
        cli_set_fraction(data, "high", result->high);
        json_object_set_new(data, "reliable", json_boolean(!result->doubt));
    }
    if (fm_has_writebacks_from_above(&result->counts))
        add_demand(data, result);
    cli_set_mpki(data, result->mpki);
    return data;
}

static json_t *score_data(const fm_score *score)
{
    json_t *data = cli_geometry_data(score->geometry);
    json_object_set_new(data, "method", json_string(score->method));
    cli_set_fraction(data, "fraction", score->fraction);
    cli_set_count(data, "samples", score->samples);
    cli_set_fraction(data, "truth", score->truth);
    cli_set_fraction(data, "estimate", score->first.value);
    cli_set_fraction(data, "margin", score->first.margin);
    cli_set_fraction(data, "error", score->error);
    cli_set_fraction(data, "bias", score->bias);
    cli_set_fraction(data, "error_p90", score->error_p90);
    cli_set_fraction(data, "worst_error", score->worst_error);
    cli_set_fraction(data, "cv", score->variation);
    cli_set_fraction(data, "coverage", score->coverage);
    cli_set_fraction(data, "error_per_size", score->error / score->fraction);
    json_object_set_new(data, "goal", json_boolean(score->goal));
    return data;
}

json_t *cli_results_data(const cli_results *results)
{
    json_t *list = json_array();
    for (size_t i = 0; i < results->count; i++)
        json_array_append_new(list, cli_result_data(&results->all[i], results->sample));
    return json_pack("{s:o}", "results", list);
}

void cli_print_cache(fm_cache_spec cache, bool with_policy)
{
    fm_geometry geometry = cache.geometry;
    printf("%6s %5u %5u", fm_size_text(geometry.size).text, geometry.line_size, geometry.ways);
    if (with_policy)
        printf(" %10s", cache.policy->name);
}

void cli_end_row(cli_doubts *doubts, fm_doubt doubt)
{
    if (doubt && !doubts->marks[doubt]) {
        doubts->marks[doubt] = (char)('a' + doubts->count);
        doubts->in_order[doubts->count++] = doubt;
    }
    if (doubt)
        printf(" (%c)", doubts->marks[doubt]);
    putchar('\n');
}

void cli_print_doubts(const cli_doubts *doubts)
{
    for (int i = 0; i < doubts->count; i++)
        printf("\n(%c) Not reliable: %s.\n", 'a' + i, fm_doubt_text(doubts->in_order[i]));
}

static void print_rate(double rate)
{
    if (isnan(rate))
        printf(" %10s", "none");
    else
        printf(" %9.3f%%", 100 * rate);
}

static void print_row(const fm_result *row, bool with_policy, bool estimated)
{
    cli_print_cache(row->cache, with_policy);
    printf(" %14s %14s %14s", fm_count_text(row->counts.references).text,
           fm_count_text(row->counts.misses).text, fm_count_text(row->counts.writebacks).text);
    print_rate(row->miss_rate);
    if (estimated && isnan(row->low))
        printf("  %19s", "none");
    else if (estimated)
        printf("  %7.3f%% - %7.3f%%", 100 * row->low, 100 * row->high);
}

static void print_heading(const cli_results *results, bool with_policy)
{
    if (results->sample) {
        fputs("Sample: ", stdout);
        cli_print_text(stdout, results->sample);
        puts(".");
        if (results->treatment)
            printf("Cold starts are treated by %s.\n", results->treatment);
        puts("The counts are the sample's; the miss rate is an estimate for the whole trace.\n");
    }
    printf("%6s %5s %5s%s %14s %14s %14s %10s", "size", "line", "ways",
           with_policy ? "     policy" : "", "references", "misses", "write-backs", "miss rate");
    if (results->sample)
        printf("  %9g%% interval", 100 * results->confidence);
}

static void print_table(const cli_results *results)
{
    const fm_result *end = results->all + results->count;
    bool with_policy = false;
    bool with_demand = false;
    for (const fm_result *row = results->all; row < end; row++) {
        with_policy |= row->cache.policy != &fm_policy_lru;
        with_demand |= !isnan(row->demand_miss_rate) && fm_has_writebacks_from_above(&row->counts);
    }
    print_heading(results, with_policy);
    bool with_mpki = !isnan(results->all->mpki);
    printf("%s%s\n", with_demand ? "     demand" : "", with_mpki ? "     MPKI" : "");
    cli_doubts doubts = {0};
    for (const fm_result *row = results->all; row < end; row++) {
        print_row(row, with_policy, results->sample);
        if (with_demand)
            print_rate(row->demand_miss_rate);
        if (with_mpki)
            printf(" %8.3f", row->mpki);
        cli_end_row(&doubts, row->doubt);
    }
    if (fm_has_writebacks_from_above(&results->all->counts))
        printf("\nThe miss rate counts write-backs from the caches above as references; %s.\n",
               with_demand ? "the demand miss rate leaves them out"
                           : "--show kinds parts them, on a full trace");
    if (results->sample)
        puts("\nThe interval is for this run alone: it leaves out how runs differ. "
             "See 'fermata compare'.");
    cli_print_doubts(&doubts);
}

void cli_print_results(const cli_results *results, cli_style style)
{
    if (style == CLI_TABLE)
        print_table(results);
    else
        cli_print_data(cli_results_data(results), "results", style);
}

fm_error cli_describe_machine(const fm_shared_options *options)
{
    static const char *const KINDS[] = {"a non-inclusive", "an inclusive", "a victim"};
    const fm_cache_setup *shared = &options->hierarchy.shared;
    char slices[32] = "";
    if (shared->slices.count)
        snprintf(slices, sizeof slices, " in %u slices", shared->slices.count);
    fm_error text;
    fm_error_set(&text, "%s: %s LLC%s, behind %s", options->machine, KINDS[shared->inclusion],
                 slices,
                 fm_has_private_levels(&options->hierarchy.cpus) ? "its private caches"
                                                                 : "the trace's private caches");
    return text;
}

fm_error cli_gaps_text(const char *trace, uint64_t gaps)
{
    fm_error text = {""};
    if (gaps)
        fm_error_set(&text, "%s has %s; the caches run on as if nothing were missing", trace,
                     fm_count_of(gaps, "gap").text);
    return text;
}

json_t *cli_scores_data(const fm_scores *scores)
{
    json_t *list = json_array();
    for (size_t i = 0; i < scores->count; i++)
        json_array_append_new(list, score_data(&scores->all[i]));
    return list;
}
