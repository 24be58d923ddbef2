#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/options/caches.h"
#include "cli/options/traces.h"
#include "cli/output/results.h"
#include "common/size.h"
#include "filter/windows.h"

static const cli_option OPTIONS[] = {
    {"each", NULL, "a row for each cache, and not the worst of them", 0},
    {0},
};

typedef struct {
    fm_study_options options;
    cli_style style;
    bool each;
    fm_study *study;
} comparison;

static bool feed(void *context, const fm_batch *batch, fm_error *error)
{
    comparison *self = context;
    return fm_study_feed(self->study, batch, error);
}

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

static void print_table(const comparison *self, const fm_score *scores, size_t count)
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

static bool compare(comparison *self, cli_input *input, fm_error *error)
{
    const fm_score *scores;
    size_t count;
    if (!cli_read_all(input, feed, self, error))
        return false;
    cli_warn_of_gaps(input);
    if (!fm_study_finish(self->study, &scores, &count, error))
        return fm_fail_at(error, "%s", input->name);
    for (size_t i = 0; i < self->options.fraction_count; i++)
        if (fm_study_intervals(self->study) < fm_period_of(self->options.fractions[i]))
            cli_say("note: %s is too short for time samples of 1/%.4g: it has %s; try a smaller "
                    "--interval",
                    input->name, 1 / self->options.fractions[i],
                    fm_count_of(fm_study_intervals(self->study), "whole interval").text);
    if (count == 0)
        return fm_fail(error, "%s: no method can sample these caches with this trace", input->name);
    if (self->style == CLI_TABLE) {
        print_table(self, scores, count);
        return true;
    }
    json_t *results = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(results, cli_score_data(&scores[i]));
    cli_print_data(json_pack("{s:o}", "results", results), "results", self->style);
    return true;
}

static int with_study(cli_input *input, void *context, fm_error *error)
{
    comparison *self = context;
    self->study = fm_study_new(&self->options, input->header, input->pool, error);
    bool ok = self->study ? compare(self, input, error) : fm_fail_at(error, "%s", input->name);
    fm_study_free(self->study);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    comparison self = {.each = cli_text(arguments, "each")};
    int status =
        cli_study_of(arguments, &self.options, error) && cli_style_of(arguments, &self.style, error)
            ? cli_with_input(arguments, arguments->operands[0], with_study, &self, error)
            : EXIT_USAGE;
    cli_release_analysis(&self.options.analysis);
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
