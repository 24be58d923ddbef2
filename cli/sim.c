#include <math.h>
#include <stdlib.h>

#include "cli/support/caches.h"
#include "cli/support/print.h"
#include "cli/support/sampling.h"
#include "cli/support/traces.h"
#include "common/size.h"

typedef struct {
    fm_analysis_options options;
    cli_style style;
    bool treatment_given;
    const cli_input *input;
    fm_analysis *analysis;
} simulation;

static bool feed(void *context, const fm_batch *batch, fm_error *error)
{
    simulation *self = context;
    return fm_analysis_feed(self->analysis, batch, error) ||
           fm_fail_at(error, "%s", self->input->name);
}

static json_t *data_of(const simulation *self)
{
    json_t *results = json_array();
    for (size_t i = 0; i < self->options.sweep.geometry_count; i++) {
        fm_result result = fm_analysis_result(self->analysis, i);
        json_array_append_new(results,
                              cli_result_data(&result, fm_is_estimated(self->input->header)));
    }
    return json_pack("{s:o}", "results", results);
}

static void print_row(const fm_result *row, bool estimated, char mark)
{
    printf("%6s %5u %5u %14s %14s %14s", fm_size_text(row->geometry.size).text,
           row->geometry.line_size, row->geometry.ways, fm_count_text(row->counts.references).text,
           fm_count_text(row->counts.misses).text, fm_count_text(row->counts.writebacks).text);
    if (isnan(row->miss_rate))
        printf(" %10s", "none");
    else
        printf(" %9.3f%%", 100 * row->miss_rate);
    if (estimated && isnan(row->low))
        printf("  %19s", "none");
    else if (estimated)
        printf("  %7.3f%% - %7.3f%%", 100 * row->low, 100 * row->high);
    if (mark)
        printf(" (%c)", mark);
    putchar('\n');
}

static void print_table(const simulation *self)
{
    const fm_header *header = self->input->header;
    bool estimated = fm_is_estimated(header);
    if (estimated) {
        printf("Sample: %s.\n", cli_describe_sample(header).message);
        if (fm_is_time_sample(header))
            printf("Cold starts are treated by %s.\n", fm_treatment_name(self->options.treatment));
        puts("The counts are the sample's; the miss rate is an estimate for the whole trace.\n");
    }
    printf("%6s %5s %5s %14s %14s %14s %10s", "size", "line", "ways", "references", "misses",
           "write-backs", "miss rate");
    if (estimated)
        printf("  %9g%% interval", 100 * self->options.confidence);
    putchar('\n');
    char marks[FM_DOUBT_COUNT] = {0};
    fm_doubt doubts[FM_DOUBT_COUNT];
    int doubt_count = 0;
    for (size_t i = 0; i < self->options.sweep.geometry_count; i++) {
        fm_result row = fm_analysis_result(self->analysis, i);
        if (row.doubt && !marks[row.doubt]) {
            marks[row.doubt] = (char)('a' + doubt_count);
            doubts[doubt_count++] = row.doubt;
        }
        print_row(&row, estimated, marks[row.doubt]);
    }
    for (int i = 0; i < doubt_count; i++)
        printf("\n(%c) Not reliable: %s.\n", marks[doubts[i]], fm_doubt_text(doubts[i]));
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
    if (!fm_analysis_finish(self->analysis, error))
        return fm_fail_at(error, "%s", input->name);
    uint64_t gaps = fm_analysis_summary(self->analysis)->gaps;
    if (gaps && !fm_is_time_sample(input->header))
        cli_say("warning: %s has %s; the caches run on as if nothing were missing", input->name,
                fm_count_of(gaps, "gap").text);
    if (self->style == CLI_TABLE)
        print_table(self);
    else
        cli_print_data(data_of(self), "results", self->style);
    return true;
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

static int run(const cli_arguments *arguments, fm_error *error)
{
    simulation self = {.treatment_given = cli_text(arguments, "treatment")};
    int status =
        cli_style_of(arguments, &self.style, error) &&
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
    .options = (const cli_option *const[]){CLI_CACHE_OPTIONS, CLI_TREATMENT_OPTIONS,
                                           CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
