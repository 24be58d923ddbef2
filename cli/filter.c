#include <stdlib.h>

#include "cli/support/sampling.h"
#include "cli/support/traces.h"
#include "filter/selector.h"

typedef struct {
    cli_output output;
    fm_sample sample;
    fm_batch *kept;
} filtering;

static bool select_batch(void *context, const fm_batch *batch, fm_writer *writer, fm_error *error)
{
    filtering *self = context;
    if (!fm_is_sampled(&self->sample))
        return fm_writer_append(writer, batch, error);
    fm_selector_cursor cursor = {0};
    for (bool done = false; !done;) {
        done = fm_selector_apply(&self->sample, batch, &cursor, self->kept);
        if (!fm_writer_append(writer, self->kept, error))
            return false;
    }
    return true;
}

static int filter(cli_input *input, void *context, fm_error *error)
{
    filtering *self = context;
    if (fm_is_sampled(&input->header->sample)) {
        fm_error_set(error, "%s: this is a sample already; filter the full trace", input->name);
        return EXIT_FAILURE;
    }
    fm_header header = *input->header;
    header.sample = self->sample;
    self->kept = fm_batch_new(error);
    bool ok = self->kept && cli_rewrite(input, &self->output, &header, select_batch, self, error);
    fm_batch_free(self->kept);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    filtering self;
    if (!cli_output_of(arguments, &self.output, error) ||
        !cli_sample_of(arguments, &self.sample, error))
        return EXIT_USAGE;
    if (!cli_text(arguments, "sample") && !cli_text(arguments, "bits")) {
        fm_error_set(error, "say what to keep, with --sample or --bits");
        return EXIT_USAGE;
    }
    return cli_with_input(arguments, filter, &self, error);
}

const cli_command cli_filter = {
    .name = "filter",
    .summary = "Keep a sample of a stored trace's cache sets",
    .usage = "IN -o OUT (--sample FRACTION | --bits HIGH:LOW) [OPTIONS]",
    .example = "fermata filter full.ftr -o sample.ftr --sample 1/16",
    .options = (const cli_option *const[]){CLI_OUTPUT_OPTIONS, CLI_SAMPLE_OPTIONS,
                                           CLI_INPUT_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
