/* The sweep of shared caches. */
#include <stdlib.h>

#include "cli/commands/sim/sim.h"
#include "cli/options/sampling.h"
#include "cli/output/rows.h"
#include "common/memory.h"
#include "sim/analyses/digest.h"
#include "sim/cluster/part.h"

typedef struct {
    const cli_simulation *asked;
    const cli_input *input;
    const fm_shared *shared;
    const fm_digest *digest; /* of a shard's trace */
} simulation;

static void print_part(const simulation *self, const cli_results *results, const char *sample)
{
    fm_shard shard = self->asked->options.sweep.shard;
    if (self->asked->style != CLI_JSON) {
        cli_print_results(results, self->asked->style);
        cli_say("note: these counts are of shard %u/%u alone; 'merge' needs them with --json",
                shard.index, shard.count);
        return;
    }
    json_t *data = cli_results_data(results);
    fm_part_complete(data, self->shared, &self->asked->options, self->digest,
                     fm_reader_cut(self->input->reader), sample);
    if (json_array_size(self->input->warnings))
        json_object_set(json_object_get(data, "shard"), "warnings", self->input->warnings);
    cli_print_data(data, NULL, CLI_JSON);
}

static void print_with_details(const simulation *self, const cli_results *results)
{
    const cli_simulation *asked = self->asked;
    json_t *data = cli_results_data(results);
    for (size_t i = 0; i < results->count; i++)
        cli_add_details(json_array_get(json_object_get(data, "results"), i), asked, self->shared,
                        i);
    if (results->sample && asked->style == CLI_TABLE)
        printf("Sample: %s.\nThe counts are the sample's.\n\n", results->sample);
    else if (results->sample && asked->style == CLI_CSV &&
             asked->shown & (CLI_SHOW_CPUS | CLI_SHOW_KINDS))
        cli_say("note: these rows are the sample's own counts, and no estimate");
    cli_print_rows(data,
                   asked->options.every            ? "intervals"
                   : asked->shown & CLI_SHOW_CPUS  ? "cpus"
                   : asked->shown & CLI_SHOW_KINDS ? "kinds"
                                                   : NULL,
                   asked->style);
}

static bool print(const simulation *self, fm_error *error)
{
    const fm_shared_options *options = fm_shared_fitted(self->shared);
    const fm_header *header = self->input->header;
    cli_words sample = cli_describe_sample(header);
    cli_results results = {.count = fm_spec_count(&options->sweep),
                           .confidence = options->confidence};
    fm_result *all = fm_allocate(results.count, sizeof *all, error);
    if (!all)
        return false;
    for (size_t i = 0; i < results.count; i++)
        all[i] = fm_shared_result(self->shared, i);
    results.all = all;
    if (all->counts.references == 0 && !options->sweep.shard.count && !fm_is_estimated(header)) {
        free(all);
        return fm_fail(error, "%s: " FM_NO_REFERENCES "%s", self->input->name,
                       fm_has_private_levels(&options->hierarchy.cpus)
                           ? ", or none that passes the private levels"
                       : fm_reader_format(self->input->reader) == &fm_format_spike
                           ? "; Spike logs them with --log-commits"
                           : "");
    }
    cli_warn_of_caches(self->input, &self->asked->options);
    if (fm_is_time_sample(header))
        results.treatment = fm_treatment_name(options->treatment);
    if (fm_is_estimated(header) && !options->sweep.shard.count)
        results.sample = sample.message;
    if (options->machine[0] && self->asked->style == CLI_TABLE) {
        cli_print_line(stdout, cli_describe_machine(options).message);
        puts(".\n");
    }
    if (options->sweep.shard.count)
        print_part(self, &results, sample.message);
    else if (self->asked->shown || options->every || options->hierarchy.shared.prefetcher.plugin ||
             (fm_shared_wants_pcs(options) && self->asked->style == CLI_JSON) ||
             fm_has_private_levels(&options->hierarchy.cpus))
        print_with_details(self, &results);
    else
        cli_print_results(&results, self->asked->style);
    free(all);
    return true;
}

int cli_simulate_shared(cli_input *input, void *context, fm_error *error)
{
    simulation self = {.asked = context, .input = input};
    const fm_shared_options *options = &self.asked->options;
    bool ok = (!cli_text(self.asked->arguments, "treatment") || fm_is_time_sample(input->header) ||
               fm_fail(error,
                       "%s: --treatment is for time samples, from 'filter --time' or "
                       "'capture --halt none'",
                       input->name)) &&
              (!options->sweep.shard.count ||
               (self.digest = fm_pass_add(&input->pass, fm_digest_analysis(), error))) &&
              (self.shared = cli_analyze(input, fm_shared_analysis(options), error)) &&
              print(&self, error);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
