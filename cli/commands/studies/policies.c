#include "cli/commands/studies/policies.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/options/caches.h"
#include "cli/options/levels.h"
#include "cli/output/results.h"
#include "common/text.h"

static const cli_shapes USUAL_CACHE = {{1, {8 << 20}}, {1, {64}}, {1, {16}}, false};

static const cli_option OPTIONS[] = {
    {"size", "SIZE", "the cache's (default 8M)", 0},
    {"line", "SIZE", "its lines' (default 64)", 0},
    {"ways", "N", "its associativity (default 16)", 0},
    {"confidence", "FRACTION", "by which a sample is judged (default 95%)", 0},
    {0},
};

void cli_standings_release(cli_standings *self)
{
    free(self->rows.items);
    json_decref(self->traces);
}

bool cli_standings_add(cli_standings *self, const cli_input *input, const fm_shared *shared,
                       fm_error *error)
{
    fm_trace_standings *row = fm_list_add(&self->rows, error);
    if (!row)
        return false;
    fm_standings_of(shared, 0, row->of);
    self->traces = self->traces ? self->traces : json_array();
    json_array_append_new(self->traces, fm_json_text(input->name));
    return true;
}

static json_t *standing_data(json_t *trace, const fm_policy *policy, fm_standing standing)
{
    json_t *data = json_pack("{s:O, s:s}", "trace", trace, "policy", policy->name);
    cli_set_fraction(data, "demand_misses", standing.misses);
    cli_set_fraction(data, "mpki", standing.mpki);
    cli_set_fraction(data, "change", standing.change);
    cli_set_fraction(data, "gap_closed", standing.gap_closed);
    json_object_set_new(data, "reliable", json_boolean(!standing.doubt));
    return data;
}

static fm_standing standing_at(const cli_standings *self, const fm_sweep_options *sweep,
                               size_t trace, size_t policy)
{
    return trace < self->rows.count
               ? self->rows.items[trace].of[policy]
               : fm_mean_standing(self->rows.items, self->rows.count, sweep, policy);
}

json_t *cli_standings_data(const cli_standings *self, const fm_shared_options *options)
{
    const fm_sweep_options *sweep = &options->sweep;
    json_t *data =
        json_pack("{s:s, s:o}", "command", "policies", "machine", fm_json_text(options->machine));
    json_t *results = json_array();
    json_t *means = json_array();
    json_t *mean = json_string("geometric mean");
    json_object_update_new(data, cli_geometry_data(sweep->geometries[0]));
    for (size_t trace = 0; trace <= self->rows.count; trace++)
        for (size_t i = 0; i < sweep->policy_count; i++)
            json_array_append_new(
                trace < self->rows.count ? results : means,
                standing_data(trace < self->rows.count ? json_array_get(self->traces, trace) : mean,
                              sweep->policies[i], standing_at(self, sweep, trace, i)));
    json_decref(mean);
    json_object_set_new(data, "results", results);
    json_object_set_new(data, "means", means);
    return data;
}

static void print_figure(const char *format, int width, double value)
{
    if (isnan(value))
        printf(" %*s", width, "-");
    else
        printf(format, value);
}

static void print_table(const cli_standings *self, const fm_shared_options *options)
{
    const fm_sweep_options *sweep = &options->sweep;
    fm_geometry cache = sweep->geometries[0];
    cli_doubts doubts = {0};
    cli_print_line(stdout, options->machine);
    printf("%s%s, %u-byte lines, %u-way. Misses are demand misses.\n\n%12s %14s %9s %11s %11s\n",
           options->machine[0] ? ": " : "", fm_size_text(cache.size).text, cache.line_size,
           cache.ways, "policy", "misses", "MPKI", "against LRU", "gap closed");
    for (size_t trace = 0; trace < self->rows.count + (self->rows.count > 1); trace++) {
        cli_print_line(stdout, trace < self->rows.count
                                   ? json_string_value(json_array_get(self->traces, trace))
                                   : "geometric mean");
        putchar('\n');
        for (size_t i = 0; i < sweep->policy_count; i++) {
            fm_standing standing = standing_at(self, sweep, trace, i);
            printf("%12s %14s", sweep->policies[i]->name,
                   fm_count_text(fm_whole(standing.misses)).text);
            print_figure(" %9.3f", 9, standing.mpki);
            print_figure(" %+10.2f%%", 11, 100 * standing.change);
            print_figure(" %10.1f%%", 11, 100 * standing.gap_closed);
            cli_end_row(&doubts, standing.doubt);
        }
    }
    if (sweep->policies[sweep->policy_count - 1] != &fm_policy_opt)
        printf("\nThis cache has no optimum to measure a gap to%s.\n",
               options->hierarchy.shared.inclusion ? "; it has with --inclusion neither" : "");
    cli_print_doubts(&doubts);
}

typedef struct {
    fm_shared_options options;
    cli_standings standings;
} contest;

static int add_trace(cli_input *input, void *context, fm_error *error)
{
    contest *self = context;
    if (fm_is_time_sample(input->header) || fm_is_stripped(&input->header->sample)) {
        fm_error_set(error,
                     "%s: policies cannot be compared on a stripped trace or a time sample; give "
                     "the full trace",
                     input->name);
        return EXIT_FAILURE;
    }
    const fm_shared *shared = cli_analyze(input, fm_shared_analysis(&self->options), error);
    if (!shared || (fm_shared_so_far(shared, 0).references == 0 &&
                    !fm_fail(error, "%s: " FM_NO_REFERENCES, input->name)))
        return EXIT_FAILURE;
    cli_warn_of_caches(input, &self->options);
    return cli_standings_add(&self->standings, input, shared, error) ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool options_of(const cli_arguments *arguments, fm_shared_options *options, fm_error *error)
{
    static const fm_policy *const USUAL[] = {&fm_policy_srrip, &fm_policy_drrip, &fm_policy_ship,
                                             &fm_policy_hawkeye, &fm_policy_mockingjay};
    if (!cli_shared_of(arguments, &USUAL_CACHE, options, error))
        return false;
    if (options->sweep.geometry_count != 1)
        return fm_fail(error, "policies are compared in one cache, so give one size, line and "
                              "associativity; 'sim' and 'report' take many");
    if (!options->sweep.policy_count) {
        memcpy(options->sweep.policies, USUAL, sizeof USUAL);
        options->sweep.policy_count = FM_COUNT(USUAL);
    }
    return fm_standings_add_bounds(options, error) && fm_shared_check(options, NULL, error);
}

static void print(const contest *self, cli_style style)
{
    if (style == CLI_TABLE) {
        print_table(&self->standings, &self->options);
        return;
    }
    json_t *data = cli_standings_data(&self->standings, &self->options);
    if (style == CLI_CSV) {
        json_array_extend(json_object_get(data, "results"), json_object_get(data, "means"));
        json_object_del(data, "command");
    }
    cli_print_data(data, "results", style);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    contest self = {0};
    cli_style style;
    int status =
        cli_style_of(arguments, &style, error) && options_of(arguments, &self.options, error)
            ? EXIT_SUCCESS
            : EXIT_USAGE;
    for (int i = 0; status == EXIT_SUCCESS && i < arguments->operand_count; i++)
        status = cli_with_input(arguments, arguments->operands[i], add_trace, &self, error);
    if (status == EXIT_SUCCESS)
        print(&self, style);
    cli_standings_release(&self.standings);
    cli_release_shared(&self.options);
    return status;
}

const cli_command cli_policies = {
    .name = "policies",
    .summary = "Compare replacement policies with LRU and the optimum, over several traces",
    .usage = "IN... [OPTIONS]",
    .example = "fermata policies gcc.ftr xz.ftr --size 4M --policy ship,mockingjay,./mine.so",
    .options = (const cli_option *const[]){OPTIONS, CLI_ENGINE_OPTIONS, CLI_POLICY_OPTIONS,
                                           CLI_LEVEL_OPTIONS, CLI_MACHINE_OPTIONS,
                                           CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = CLI_ONE_OR_MORE,
    .run = run,
};
