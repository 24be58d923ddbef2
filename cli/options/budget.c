#include "sim/sampling/budget.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/options/sampling.h"
#include "cli/options/traces.h"
#include "cli/options/values.h"
#include "cli/output/print.h"

/* Another run puts its pages elsewhere, so its classes do not cost quite the same. */
#define SHARE_FOR_ANOTHER_RUN 0.85

const cli_option CLI_BUDGET_OPTIONS[] = {
    {"budget", "FRACTION", "keep at most this share of the references, in the best way found", 0},
    {"pilot", "FILE", "a full trace of the same workload, to plan the budget from", 0},
    {0},
};

bool cli_budget_of(const cli_arguments *arguments, cli_budget *budget, fm_error *error)
{
    *budget = (cli_budget){.pilot = cli_text(arguments, "pilot"), .class_bits = FM_CLASS_BITS_MAX};
    return cli_goes_with(arguments, "pilot", "budget", error) &&
           cli_fraction(arguments, "budget", &budget->share, error) &&
           cli_number(arguments, "pick", 0, UINT64_MAX, &budget->pick, error);
}

typedef struct {
    cli_budget budget;
    const char *output;
    fm_sample *sample;
    fm_pilot *pilot;
    fm_sweep *sweep;
} planning;

static bool feed(void *context, const fm_batch *batch, fm_error *error)
{
    planning *self = context;
    fm_pilot_feed(self->pilot, batch);
    return fm_sweep_feed(self->sweep, batch, 0, batch->count, error);
}

static int plan(cli_input *input, void *context, fm_error *error)
{
    planning *self = context;
    const fm_header *header = input->header;
    if (!cli_check_apart(fm_reader_input(input->reader), self->output, error))
        return EXIT_FAILURE;
    if (fm_is_filtered(&header->sample) || header->interval) {
        fm_error_set(error, "%s: this is a sample already; a budget needs the full trace",
                     input->name);
        return EXIT_FAILURE;
    }
    if (fm_is_time_sample(header)) {
        fm_error_set(error,
                     "%s: a capture with --halt none has gaps; a budget needs the full trace",
                     input->name);
        return EXIT_FAILURE;
    }
    fm_geometry geometries[FM_STANDARD_CACHES];
    fm_standard_geometries(geometries);
    fm_sweep_options options = {.geometries = geometries,
                                .geometry_count = FM_STANDARD_CACHES,
                                .sample = &header->sample,
                                .isa = fm_fastest_isa(),
                                .detail = FM_DETAIL_SETS};
    self->pilot = fm_pilot_new(header, self->budget.class_bits, error);
    self->sweep = self->pilot ? fm_sweep_new(&options, input->pool, error) : NULL;
    bool ok =
        self->sweep && cli_read_all(input, feed, self, error) &&
        fm_sweep_catch_up(self->sweep, error) &&
        fm_pilot_finish(self->pilot, self->sweep, &options, error) &&
        (fm_plan_budget(self->pilot, self->budget.share, self->budget.pick, self->sample, error) ||
         fm_fail_at(error, "%s", input->name));
    fm_sweep_free(self->sweep);
    fm_pilot_free(self->pilot);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

bool cli_plan_budget(const cli_arguments *arguments, const cli_budget *budget, const char *pilot,
                     bool same_run, fm_sample *sample, fm_error *error)
{
    struct stat status;
    if (same_run &&
        (strcmp(pilot, "-") == 0 || (stat(pilot, &status) == 0 && S_ISFIFO(status.st_mode))))
        return fm_fail(error,
                       "--budget reads the trace twice, so it cannot come by pipe; save it first, "
                       "or give --pilot");
    planning self = {.budget = *budget, .output = cli_text(arguments, "output"), .sample = sample};
    self.budget.share *= same_run ? 1 : SHARE_FOR_ANOTHER_RUN;
    int result = same_run
                     ? cli_with_input(arguments, pilot, plan, &self, error)
                     : cli_with_trace(arguments, pilot, (fm_read_options){0}, plan, &self, error);
    if (result != EXIT_SUCCESS)
        return false;
    sample->other_pilot = !same_run;
    if (sample->doubtful)
        cli_say("warning: no sample within the budget came within a tenth on the pilot; raise the "
                "budget");
    return true;
}

void cli_check_budget(const cli_budget *budget, uint64_t kept, uint64_t references)
{
    if (budget->share > 0 && (double)kept > budget->share * (double)references)
        cli_say("warning: this run differs from its pilot, and %.3g%% of its references were kept",
                100 * (double)kept / (double)references);
}
