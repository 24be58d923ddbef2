#include <stdlib.h>

#include "cli/support/caches.h"
#include "cli/support/results.h"
#include "cli/support/sampling.h"
#include "cli/support/traces.h"
#include "sim/cluster/part.h"

static const cli_option OPTIONS[] = {
    {"shard", "I/N", "simulate part I, from 0, of N parts of the sets, for 'merge'", 0},
    {0},
};

typedef struct {
    fm_analysis_options options;
    cli_style style;
    bool treatment_given;
    const cli_input *input;
    fm_analysis *analysis;
    fm_fingerprint fingerprint;
} simulation;

static bool feed(void *context, const fm_batch *batch, fm_error *error)
{
    simulation *self = context;
    if (self->options.sweep.shard.count)
        fm_fingerprint_add(&self->fingerprint, batch);
    return fm_analysis_feed(self->analysis, batch, error) ||
           fm_fail_at(error, "%s", self->input->name);
}

static void print_part(const simulation *self, const cli_results *results, const char *sample)
{
    fm_shard shard = self->options.sweep.shard;
    if (self->style != CLI_JSON) {
        cli_print_results(results, self->style);
        cli_say("note: these counts are of shard %u/%u alone; 'merge' needs them with --json",
                shard.index, shard.count);
        return;
    }
    json_t *data = cli_results_data(results);
    fm_part_complete(data, self->analysis, &self->options, &self->fingerprint, sample);
    cli_print_data(data, NULL, CLI_JSON);
}

static bool print(const simulation *self, fm_error *error)
{
    const fm_header *header = self->input->header;
    cli_words sample = cli_describe_sample(header);
    cli_results results = {.count = fm_cache_count(&self->options.sweep),
                           .confidence = self->options.confidence};
    fm_result *all = fm_allocate(results.count, sizeof *all, error);
    if (!all)
        return false;
    for (size_t i = 0; i < results.count; i++)
        all[i] = fm_analysis_result(self->analysis, i);
    results.all = all;
    if (fm_is_time_sample(header))
        results.treatment = fm_treatment_name(self->options.treatment);
    else
        cli_warn_of_gaps(self->input->name, fm_analysis_summary(self->analysis)->gaps);
    if (self->options.sweep.shard.count) {
        print_part(self, &results, sample.message);
    } else {
        results.sample = fm_is_estimated(header) ? sample.message : NULL;
        cli_print_results(&results, self->style);
    }
    free(all);
    return true;
}

static bool simulate(simulation *self, cli_input *input, fm_error *error)
{
    if (self->treatment_given && !fm_is_time_sample(input->header))
        return fm_fail(error,
                       "%s: --treatment is for time samples, from 'filter --time' or "
                       "'capture --halt none'",
                       input->name);
    if (!cli_read_all(input, feed, self, error))
        return false;
    return fm_analysis_finish(self->analysis, error) ? print(self, error)
                                                     : fm_fail_at(error, "%s", input->name);
}

static int with_analysis(cli_input *input, void *context, fm_error *error)
{
    simulation *self = context;
    self->input = input;
    self->analysis = fm_analysis_new(&self->options, input->header, input->pool, error);
    bool ok = self->analysis ? simulate(self, input, error) : fm_fail_at(error, "%s", input->name);
    fm_analysis_free(self->analysis);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool shard_of(const cli_arguments *arguments, fm_shard *shard, fm_error *error)
{
    const char *text = cli_text(arguments, "shard");
    if (!text)
        return true;
    char *slash;
    char *end = NULL;
    unsigned long index = strtoul(text, &slash, 10);
    unsigned long count = slash > text && *slash == '/' ? strtoul(slash + 1, &end, 10) : 0;
    *shard = (fm_shard){(uint32_t)index, (uint32_t)count};
    return (index < count && count <= FM_SHARDS_MAX && !*end) ||
           fm_fail(error, "--shard: '%s' is not I/N, with I from 0 to N - 1 and N up to %d", text,
                   FM_SHARDS_MAX);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    simulation self = {.treatment_given = cli_text(arguments, "treatment")};
    int status =
        cli_style_of(arguments, &self.style, error) &&
                shard_of(arguments, &self.options.sweep.shard, error) &&
                cli_analysis_of(arguments, &self.options, error)
            ? cli_with_input(arguments, arguments->operands[0], with_analysis, &self, error)
            : EXIT_USAGE;
    cli_release_analysis(&self.options);
    return status;
}

const cli_command cli_sim = {
    .name = "sim",
    .summary = "Simulate many caches in one pass; by default, the standard L3 study",
    .usage = "IN [OPTIONS]",
    .example = "fermata sim run.ftr --size 1M-64M --line 64 --ways 4,8",
    .options = (const cli_option *const[]){CLI_CACHE_OPTIONS, CLI_POLICY_OPTIONS, OPTIONS,
                                           CLI_TREATMENT_OPTIONS, CLI_INPUT_OPTIONS,
                                           CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
