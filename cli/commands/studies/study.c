#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/options/caches.h"
#include "cli/options/traces.h"
#include "cli/output/results.h"
#include "filter/windows.h"
#include "sim/analyses/digest.h"
#include "sim/analyses/study/study.h"

static const cli_option OPTIONS[] = {
    {"pilot", "FILE", "another run, to plan budgets from (default: the first 8 intervals)", 0},
    {"each", NULL, "a row for each cache, and not the worst of them", 0},
    {0},
};

typedef struct {
    const cli_arguments *arguments;
    fm_study_options options;
    cli_style style;
    bool each;
    const fm_digest *pilot_digest;
} request;

static void print_percent(double share)
{
    if (isnan(share))
        printf(" %9s", "-");
    else
        printf(" %8.2f%%", 100 * share);
}

static void print_row(const fm_score *score)
{
    printf("%-14s  1/%-5.4g %6s %5u %5u", score->method, 1 / score->fraction,
           fm_size_text(score->geometry.size).text, score->geometry.line_size,
           score->geometry.ways);
    print_percent(score->error);
    print_percent(score->error_p90);
    print_percent(score->variation);
    print_percent(score->coverage);
    printf(" %11.3f  %s\n", score->error / score->fraction, score->goal ? "met" : "no");
}

static bool are_alike(const fm_score *one, const fm_score *other)
{
    return one->fraction == other->fraction && strcmp(one->method, other->method) == 0;
}

/* If this is the first score of its method and fraction, prints that of their worst cache. */
static void print_worst(const fm_score *scores, size_t count, const fm_score *first)
{
    const fm_score *worst = first;
    for (const fm_score *score = scores; score < scores + count; score++) {
        if (score < first && are_alike(score, first))
            return;
        if (are_alike(score, first) && score->error_p90 > worst->error_p90)
            worst = score;
    }
    print_row(worst);
}

static void print_table(const request *self, const fm_score *scores, size_t count)
{
    if (!self->each)
        puts("Each row is the method's worst cache, by the error that 90% of its samples stay "
             "within.\n");
    printf("%-14s  %-7s %6s %5s %5s %9s %9s %9s %9s %11s  %s\n", "method", "sample", "size", "line",
           "ways", "error", "at 90%", "variation", "coverage", "error/size", "10% goal");
    for (size_t i = 0; i < count; i++) {
        if (self->each)
            print_row(&scores[i]);
        else
            print_worst(scores, count, &scores[i]);
    }
}

static void tell_omissions(const request *self, const char *trace, const fm_study *found)
{
    const fm_study_options *options = &self->options;
    const fm_scores *scores = fm_study_scores(found);
    uint64_t intervals = fm_study_intervals(found);
    bool has_budget = false;
    for (size_t i = 0; i < scores->count; i++)
        has_budget |= strcmp(scores->all[i].method, "budget") == 0;
    for (size_t i = 0; i < options->fraction_count; i++)
        if (intervals < fm_period_of(options->fractions[i]))
            cli_say("note: %s is too short for time samples of 1/%.4g: it has %s; try a smaller "
                    "--interval",
                    trace, 1 / options->fractions[i],
                    fm_count_of(intervals, "whole interval").text);
    if (intervals < FM_STUDY_PILOT_INTERVALS && !options->pilot)
        cli_say(
            "note: %s is too short to plan a budget from its first %d intervals and score it on "
            "the rest; give --pilot, or a smaller --interval",
            trace, FM_STUDY_PILOT_INTERVALS);
    else if (!has_budget)
        cli_say("note: no budget was scored; that takes --kinds all, caches of at least 1M per "
                "way, and a pilot with enough references");
}

static int study(cli_input *input, void *context, fm_error *error)
{
    const request *self = context;
    const fm_study *found = fm_study_add(&self->options, &input->pass, error);
    const fm_digest *digest = NULL;
    if (!found ||
        (self->pilot_digest &&
         !(digest = fm_pass_add(&input->pass, fm_digest_analysis(), error))) ||
        !cli_run_pass(input, error))
        return EXIT_FAILURE;
    if (digest &&
        strcmp(fm_digest_text(digest).text, fm_digest_text(self->pilot_digest).text) == 0) {
        fm_error_set(error, "--pilot must be another run, as from another --seed: a budget is "
                            "always close on the records that it was planned from");
        return EXIT_USAGE;
    }
    cli_warn_of_gaps(input);
    cli_warn_of_short_lines(input, &self->options.caches.sweep);
    tell_omissions(self, input->name, found);
    const fm_scores *scores = fm_study_scores(found);
    if (scores->count == 0) {
        fm_error_set(error, "%s: no method can sample these caches with this trace", input->name);
        return EXIT_FAILURE;
    }
    if (self->style == CLI_TABLE)
        print_table(self, scores->all, scores->count);
    else
        cli_print_data(json_pack("{s:o}", "results", cli_scores_data(scores)), "results",
                       self->style);
    return EXIT_SUCCESS;
}

static int study_with_pilot(cli_input *pilot, void *context, fm_error *error)
{
    request *self = context;
    const char *path = self->arguments->operands[0];
    if (!(self->pilot_digest = fm_pass_add(&pilot->pass, fm_digest_analysis(), error)))
        return EXIT_FAILURE;
    self->options.pilot = cli_analyze(
        pilot, fm_pilot_analysis(&(fm_pilot_options){.class_bits = FM_CLASS_BITS_MAX}), error);
    return self->options.pilot ? cli_with_input(self->arguments, path, study, self, error)
                               : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    request self = {arguments, .each = cli_text(arguments, "each")};
    const char *pilot = cli_text(arguments, "pilot");
    int status = EXIT_USAGE;
    if (cli_study_of(arguments, &self.options, error) &&
        cli_style_of(arguments, &self.style, error))
        status = pilot ? cli_with_trace(arguments, pilot, (fm_read_options){0}, study_with_pilot,
                                        &self, error)
                       : cli_with_input(arguments, arguments->operands[0], study, &self, error);
    cli_release_shared(&self.options.caches);
    return status;
}

const cli_command cli_study = {
    .name = "study",
    .summary = "Compare how well each sampling method does on a full trace",
    .usage = "IN [OPTIONS]",
    .example = "fermata study full.ftr --sample 1/32,1/16",
    .options =
        (const cli_option *const[]){CLI_STUDY_OPTIONS, OPTIONS, CLI_CACHE_OPTIONS,
                                    CLI_ENGINE_OPTIONS, CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
