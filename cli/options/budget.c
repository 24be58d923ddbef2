#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/options/sampling.h"
#include "cli/options/traces.h"
#include "sim/sampling/estimate.h"

const cli_option CLI_BUDGET_OPTIONS[] = {
    {"budget", "FRACTION", "keep at most this share of the references, in the best way found", 0},
    {"pilot", "FILE", "a full trace of the same workload, to plan the budget from", 0},
    {0},
};

bool cli_budget_of(const cli_arguments *arguments, fm_budget *budget, fm_error *error)
{
    return cli_goes_with(arguments, "pilot", "budget", error) &&
           cli_fraction(arguments, "budget", &budget->share, error) &&
           cli_number(arguments, "pick", 0, UINT64_MAX, &budget->pick, error);
}

typedef struct {
    fm_budget budget;
    fm_pilot_options options;
    const char *output;
    fm_sample *sample;
} planning;

static int plan(cli_input *input, void *context, fm_error *error)
{
    planning *self = context;
    const fm_pilot *pilot = cli_check_apart(fm_reader_input(input->reader), self->output, error)
                                ? cli_analyze(input, fm_pilot_analysis(&self->options), error)
                                : NULL;
    if (!pilot || !(fm_plan_budget(pilot, self->budget, self->sample, error) ||
                    fm_fail_at(error, "%s", input->name)))
        return EXIT_FAILURE;
    cli_check_plan(self->sample);
    return EXIT_SUCCESS;
}

bool cli_plan_budget(const cli_arguments *arguments, fm_budget budget, unsigned class_bits,
                     fm_sample *sample, fm_error *error)
{
    const char *pilot = cli_text(arguments, "pilot");
    planning self = {budget, {.class_bits = class_bits}, cli_text(arguments, "output"), sample};
    if (pilot)
        return cli_with_trace(arguments, pilot, (fm_read_options){0}, plan, &self, error) ==
               EXIT_SUCCESS;
    struct stat status;
    const char *input = arguments->operands[0];
    if (strcmp(input, "-") == 0 || (stat(input, &status) == 0 && S_ISFIFO(status.st_mode)))
        return fm_fail(error,
                       "--budget reads the trace twice, so it cannot come by pipe; save it first, "
                       "or give --pilot");
    self.budget.same_run = true;
    return cli_with_input(arguments, input, plan, &self, error) == EXIT_SUCCESS;
}

void cli_check_plan(const fm_sample *sample)
{
    if (sample->doubtful)
        cli_say("warning: %s", fm_doubt_text(FM_DOUBT_PILOT));
}

void cli_check_budget(fm_budget budget, const fm_summary *kept, const fm_header *header)
{
    double share = (double)fm_summary_cacheable(kept) / (double)fm_summary_references(kept, header);
    if (budget.share > 0 && share > budget.share)
        cli_say("warning: this run differs from its pilot, and %.3g%% of its references were kept",
                100 * share);
}
