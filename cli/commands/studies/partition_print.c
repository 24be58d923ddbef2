#include <math.h>

#include "cli/commands/studies/partition.h"
#include "cli/output/results.h"
#include "cli/output/rows.h"
#include "common/size.h"
#include "common/text.h"
#include "filter/sample.h"

/* The table shows the top of the ranking; --json and --csv have all of it. */
enum { ROWS_SHOWN = 10 };

static json_t *by_core(const uint8_t *values, unsigned cores)
{
    json_t *list = json_array();
    for (unsigned core = 0; core < cores; core++)
        json_array_append_new(list, json_integer(values[core]));
    return list;
}

static json_t *rates_of(const fm_miss_rates *rates, unsigned cores)
{
    json_t *list = json_array();
    for (unsigned core = 0; core < cores; core++)
        json_array_append_new(list, json_real(rates->rates[core]));
    return list;
}

/* Adds to an object, and returns it. */
static json_t *describe(json_t *result, const cli_partitioning *found,
                        const fm_candidate *candidate)
{
    const fm_sharing *sharing = &candidate->sharing;
    unsigned cores = found->mix.cores;
    json_object_set_new(result, "partition", json_string(fm_sharing_describe(sharing, cores).text));
    cli_set_fraction(result, "miss_rate", candidate->estimated.mean);
    cli_set_fraction(result, "simulated", candidate->is_checked ? candidate->simulated.mean : NAN);
    if (found->style == CLI_TABLE)
        return result;
    cli_set_fraction(result, "cycles", round(candidate->estimated.cycles));
    json_object_set_new(result, "private_ways", by_core(sharing->private_ways, cores));
    json_object_set_new(result, "groups", by_core(sharing->group, cores));
    json_object_set_new(result, "shared_ways", by_core(sharing->pool_ways, cores));
    json_object_set_new(result, "miss_rates", rates_of(&candidate->estimated, cores));
    if (candidate->is_checked)
        json_object_set_new(result, "simulated_rates", rates_of(&candidate->simulated, cores));
    return result;
}

static json_t *baselines_of(const cli_partitioning *found)
{
    const fm_search *search = &found->search;
    json_t *rows = json_array();
    for (fm_baseline baseline = 0; baseline < FM_BASELINE_COUNT; baseline++) {
        const fm_candidate *other = search->baselines[baseline];
        if (!other)
            continue;
        json_t *row = json_pack("{s:s, s:I}", "baseline", fm_baseline_name(baseline),
                                "configurations", (json_int_t)search->baseline_sizes[baseline]);
        cli_set_fraction(describe(row, found, other), "gain",
                         1 - search->best->simulated.mean / other->simulated.mean);
        json_array_append_new(rows, row);
    }
    return rows;
}

/* Lines for the schemata files of Linux's resctrl, which wants each mask's bits side by side. */
static json_t *masks_of(const cli_partitioning *found)
{
    const fm_sharing *split = &found->search.baselines[FM_PRIVATE_SPLIT]->sharing;
    json_t *masks = json_array();
    for (unsigned core = 0, first = 0; core < found->mix.cores;
         first += split->private_ways[core++])
        json_array_append_new(masks,
                              json_sprintf("L3:0=%0*x", (int)(found->mix.geometry.ways + 3) / 4,
                                           (unsigned)fm_mask(split->private_ways[core]) << first));
    return masks;
}

static void print_tables(const cli_partitioning *found, json_t *results)
{
    const fm_search *search = &found->search;
    json_t *cores = json_deep_copy(found->cores);
    json_t *masks = masks_of(found);
    bool counts_instructions = true;
    for (unsigned core = 0; core < found->mix.cores; core++) {
        cli_set_fraction(json_array_get(cores, core), "best_miss_rate",
                         search->best->simulated.rates[core]);
        json_object_set(json_array_get(cores, core), "resctrl", json_array_get(masks, core));
        counts_instructions &= found->mix.corunners[core].counts.instructions != 0;
    }
    json_decref(masks);
    if (found->caveat.message[0]) {
        fputs("WARNING: ", stdout);
        cli_print_text(stdout, found->caveat.message);
        puts(".\n");
    }
    printf("Best: %s, with a mean miss rate of %.3f%%.\n"
           "That is each core's number and private ways; brackets hold a group and the ways that "
           "it shares.\n",
           fm_sharing_describe(&search->best->sharing, found->mix.cores).text,
           100 * search->best->simulated.mean);
    char title[96];
    snprintf(title, sizeof title, "\nThe first of %s, by the model",
             fm_count_text(search->count).text);
    cli_print_table(title, results);
    cli_print_table("\nThe share of other schemes' misses that the best saves",
                    baselines_of(found));
    cli_print_table("\nThe cores, with resctrl masks for the best private split", cores);
    if (fm_is_sampled(&found->mix.sample))
        printf("\nThese are estimates from %.3g%% of the sets.\n",
               100 * fm_sample_fraction(&found->mix.sample));
    if (!counts_instructions)
        puts("\nA trace that counts no instructions is taken to have one for each reference.");
}

void cli_print_partitioning(const cli_partitioning *found)
{
    const fm_search *search = &found->search;
    json_t *results = json_array();
    for (size_t i = 0; i < search->count && (i < ROWS_SHOWN || found->style != CLI_TABLE); i++)
        json_array_append_new(results, describe(json_object(), found, &search->ranked[i]));
    if (found->style == CLI_TABLE) {
        print_tables(found, results);
        return;
    }
    json_t *data = json_pack("{s:s}", "command", "partition");
    json_object_update_new(data, cli_geometry_data(found->mix.geometry));
    json_object_update_new(
        data,
        json_pack("{s:s, s:s, s:f, s:I, s:O, s:o, s:o, s:o, s:o}", "scheme",
                  found->mix.scheme == FM_COLUMN_CACHING ? "column" : "lru", "model",
                  search->model->name, "sample_fraction", fm_sample_fraction(&found->mix.sample),
                  "configurations", (json_int_t)search->count, "cores", found->cores, "best",
                  describe(json_object(), found, search->best), "baselines", baselines_of(found),
                  "resctrl", masks_of(found), "results", results));
    if (found->mix.by_cpu)
        cli_set_fraction(data, "shared_misses", fm_mix_shared_share(&found->mix));
    if (found->caveat.message[0])
        json_object_set_new(data, "warning", fm_json_text(found->caveat.message));
    cli_print_rows(data, NULL, found->style);
}
