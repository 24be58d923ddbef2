#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "cli/options/rewrite.h"
#include "cli/options/sampling.h"
#include "filter/pipeline.h"

#define PERIOD_TOLERANCE 0.02

static const cli_option OPTIONS[] = {
    {"time", "FRACTION", "instead, keep whole intervals: every tenth, for 1/10", 0},
    {"interval", "N", "the references in each (default 512K)", 0},
    {"mode", "both|user|kernel", "keep only the references of one mode, of a trace with context",
     0},
    {0},
};

typedef struct {
    const cli_arguments *arguments;
    cli_output output;
    fm_budget budget;
    fm_pipeline pipeline;
} filtering;

static int filter(cli_input *input, void *context, fm_error *error)
{
    filtering *self = context;
    fm_pipeline *pipeline = &self->pipeline;
    fm_header header = *input->header;
    bool ok =
        cli_strip_of(self->arguments, &header, &pipeline->sample, error) &&
        (fm_pipeline_init(pipeline, &header, error) || fm_fail_at(error, "%s", input->name)) &&
        cli_rewrite(input, &self->output, &header, fm_pipeline_write, pipeline, error);
    if (ok)
        cli_check_budget(self->budget, &pipeline->summary, &header);
    if (ok && fm_summary_cacheable(&pipeline->summary) == 0)
        cli_say("warning: no reference of %s %s", input->name,
                pipeline->modes.kept ? "is of that mode, or fell in the sample"
                                     : "fell in the sample");
    const fm_windows *windows = &pipeline->windows;
    if (ok && windows->references < windows->interval * windows->period)
        cli_say("warning: %s is shorter than %" PRIu64 " intervals; try a smaller --interval",
                input->name, windows->period);
    fm_pipeline_release(pipeline);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool windows_of(const cli_arguments *arguments, fm_windows *windows, fm_error *error)
{
    double fraction = 1;
    if (!cli_text(arguments, "time"))
        return cli_goes_with(arguments, "interval", "time", error);
    windows->interval = FM_USUAL_INTERVAL;
    if (!cli_fraction(arguments, "time", &fraction, error) ||
        !cli_number(arguments, "interval", 2, UINT32_MAX, &windows->interval, error))
        return false;
    windows->period = fm_period_of(fraction);
    if (windows->period < 2)
        return fm_fail(error, "--time keeps at most every second interval");
    if (fabs(fraction * (double)windows->period - 1) > PERIOD_TOLERANCE)
        cli_say("note: --time keeps one interval in a whole number of them, here 1/%" PRIu64,
                windows->period);
    return cli_number(arguments, "pick", 0, windows->period - 1, &windows->pick, error);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    filtering self = {.arguments = arguments};
    fm_sample *sample = &self.pipeline.sample;
    if (!cli_output_of(arguments, &self.output, error) ||
        !cli_choice(arguments, "mode", &self.pipeline.modes.kept, error) ||
        !cli_sample_of(arguments, sample, error) ||
        !cli_budget_of(arguments, &self.budget, error) ||
        !windows_of(arguments, &self.pipeline.windows, error))
        return EXIT_USAGE;
    if (!cli_text(arguments, "sample") && !cli_text(arguments, "bits") &&
        !cli_text(arguments, "strip") && self.budget.share == 0 && !self.pipeline.modes.kept &&
        !self.pipeline.windows.interval) {
        fm_error_set(
            error, "say what to keep, with --sample, --bits, --budget, --strip, --time or --mode");
        return EXIT_USAGE;
    }
    if (self.budget.share > 0 &&
        !cli_plan_budget(arguments, self.budget, FM_CLASS_BITS_MAX, sample, error))
        return EXIT_FAILURE;
    return cli_with_input(arguments, arguments->operands[0], filter, &self, error);
}

const cli_command cli_filter = {
    .name = "filter",
    .summary = "Keep a sample of a stored trace",
    .usage = "IN -o OUT (--sample F | --bits HIGH:LOW | --budget F | --strip | --time F | --mode "
             "M) [OPTIONS]",
    .example = "fermata filter full.ftr -o sample.ftr --budget 10%",
    .options = (const cli_option *const[]){CLI_OUTPUT_OPTIONS, CLI_SAMPLE_OPTIONS,
                                           CLI_BUDGET_OPTIONS, OPTIONS, CLI_INPUT_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
