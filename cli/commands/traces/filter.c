#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "cli/options/sampling.h"
#include "cli/options/traces.h"
#include "cli/options/values.h"
#include "cli/output/print.h"
#include "filter/strip.h"
#include "filter/windows.h"
#include "trace/summary.h"

#define PERIOD_TOLERANCE 0.02

static const cli_option OPTIONS[] = {
    {"time", "FRACTION", "instead, keep whole intervals: every tenth, for 1/10", 0},
    {"interval", "N", "the references in each (default 512K)", 0},
    {0},
};

typedef struct {
    const cli_arguments *arguments;
    cli_output output;
    cli_budget budget;
    fm_sample sample;
    fm_windows windows; /* with no interval, it is sets that are sampled */
    fm_stripper *stripper;
    fm_batch *kept;
    fm_summary summary;
} filtering;

static bool select_batch(void *context, const fm_batch *batch, fm_writer *writer, fm_error *error)
{
    filtering *self = context;
    if (!batch) {
        fm_windows_finish(&self->windows, self->kept);
        return fm_writer_append(writer, self->kept, error);
    }
    fm_selector_cursor cursor = {0};
    for (bool done = false; !done;) {
        done = self->windows.interval
                   ? fm_windows_apply(&self->windows, batch, &cursor, self->kept)
                   : fm_selector_apply(&self->sample, batch, &cursor, self->kept);
        if (self->stripper)
            fm_stripper_apply(self->stripper, self->kept);
        fm_summary_add(&self->summary, self->kept);
        if (!fm_writer_append(writer, self->kept, error))
            return false;
    }
    return true;
}

static bool header_of(filtering *self, const cli_input *input, fm_header *header, fm_error *error)
{
    *header = *input->header;
    if (fm_is_filtered(&header->sample) || header->interval)
        return fm_fail(error, "%s: this is a sample already; filter the full trace", input->name);
    header->sample = self->sample;
    header->interval = self->windows.interval;
    if (!cli_strip_of(self->arguments, header, error))
        return false;
    if (fm_is_time_sample(input->header) &&
        (fm_is_stripped(&header->sample) || header->sample.weighted))
        return fm_fail(error,
                       "%s: a capture with --halt none is a time sample, which cannot be stripped "
                       "or weighted; use --sample",
                       input->name);
    self->sample = header->sample;
    if (header->interval)
        header->contents &= ~(unsigned)FM_HAS_INSTRUCTIONS;
    if (!fm_needs_stripper(&header->sample))
        return true;
    header->counter_window = 0;
    self->stripper = fm_stripper_new(header->sample.strip, error);
    return self->stripper != NULL;
}

static int filter(cli_input *input, void *context, fm_error *error)
{
    filtering *self = context;
    fm_header header;
    self->kept = header_of(self, input, &header, error) ? fm_batch_new(error) : NULL;
    bool ok = self->kept && cli_rewrite(input, &self->output, &header, select_batch, self, error);
    if (ok)
        cli_check_budget(&self->budget, fm_summary_cacheable(&self->summary),
                         fm_summary_references(&self->summary, &header));
    if (ok && self->windows.references < self->windows.interval * self->windows.period)
        cli_say("warning: %s is shorter than %" PRIu64 " intervals; try a smaller --interval",
                input->name, self->windows.period);
    fm_batch_free(self->kept);
    fm_stripper_free(self->stripper);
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
    const char *input = arguments->operands[0];
    if (!cli_output_of(arguments, &self.output, error) ||
        !cli_sample_of(arguments, &self.sample, error) ||
        !cli_budget_of(arguments, &self.budget, error) ||
        !windows_of(arguments, &self.windows, error))
        return EXIT_USAGE;
    if (!cli_text(arguments, "sample") && !cli_text(arguments, "bits") &&
        !cli_text(arguments, "strip") && self.budget.share == 0 && !self.windows.interval) {
        fm_error_set(error, "say what to keep, with --sample, --bits, --budget, --strip or --time");
        return EXIT_USAGE;
    }
    const char *pilot = self.budget.pilot;
    if (self.budget.share > 0 && !cli_plan_budget(arguments, &self.budget, pilot ? pilot : input,
                                                  !pilot, &self.sample, error))
        return EXIT_FAILURE;
    return cli_with_input(arguments, input, filter, &self, error);
}

const cli_command cli_filter = {
    .name = "filter",
    .summary = "Keep a sample of a stored trace",
    .usage = "IN -o OUT (--sample F | --bits HIGH:LOW | --budget F | --strip | --time F) [OPTIONS]",
    .example = "fermata filter full.ftr -o sample.ftr --budget 10%",
    .options = (const cli_option *const[]){CLI_OUTPUT_OPTIONS, CLI_SAMPLE_OPTIONS,
                                           CLI_BUDGET_OPTIONS, OPTIONS, CLI_INPUT_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
