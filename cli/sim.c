#include <math.h>
#include <stdlib.h>

#include "cli/support/print.h"
#include "cli/support/sampling.h"
#include "cli/support/traces.h"
#include "cli/support/values.h"
#include "sim/estimate.h"

static const cli_option OPTIONS[] = {
    {"size", "LIST", "cache sizes, such as 8M,16M or 4K-1M (default 8M-32M)", 0},
    {"line", "LIST", "line sizes (default 32,64)", 0},
    {"ways", "LIST", "associativities (default 1-8)", 0},
    {"policy", "lru", "the replacement policy", 0},
    {"kinds", "all|data|fetch", "which references to simulate (default all)", 0},
    {"confidence", "FRACTION", "of the intervals on a sample (default 95%)", 0},
    {"simd", "portable|avx2", "the instructions to use (default: the fastest here)", 0},
    {0},
};

typedef struct {
    fm_sweep_options options;
    fm_geometry *geometries;
    double confidence;
    cli_style style;
    const cli_input *input;
    fm_sweep *sweep;
    fm_summary summary;
} study;

static bool geometries_of(const cli_arguments *arguments, study *self, fm_error *error)
{
    fm_size_list sizes = {3, {8 << 20, 16 << 20, 32 << 20}};
    fm_size_list lines = {2, {32, 64}};
    fm_size_list ways = {4, {1, 2, 4, 8}};
    if (!cli_list(arguments, "size", &sizes, error) ||
        !cli_list(arguments, "line", &lines, error) || !cli_list(arguments, "ways", &ways, error))
        return false;
    size_t count = self->options.geometry_count = sizes.count * lines.count * ways.count;
    self->options.geometries = self->geometries = fm_allocate(count, sizeof(fm_geometry), error);
    for (size_t i = 0; self->geometries && i < count; i++)
        if (!fm_geometry_make(&self->geometries[i], sizes.values[i / ways.count / lines.count],
                              lines.values[i / ways.count % lines.count],
                              ways.values[i % ways.count], error))
            return false;
    return self->geometries != NULL;
}

static bool study_of(const cli_arguments *arguments, study *self, fm_error *error)
{
    unsigned policy = 0;
    unsigned kinds = FM_KINDS_ALL;
    unsigned path = fm_path_is_available(FM_PATH_AVX2) ? FM_PATH_AVX2 : FM_PATH_PORTABLE;
    self->confidence = 0.95;
    if (!cli_choice(arguments, "policy", &policy, error) ||
        !cli_choice(arguments, "kinds", &kinds, error) ||
        !cli_choice(arguments, "simd", &path, error) ||
        !cli_fraction(arguments, "confidence", &self->confidence, error) ||
        !cli_style_of(arguments, &self->style, error))
        return false;
    if (self->confidence == 1)
        return fm_fail(error, "--confidence must be below 100%%");
    if (!fm_path_is_available(path))
        return fm_fail(error, "--simd: this processor does not have %s", fm_path_name(path));
    self->options.kinds = kinds;
    self->options.path = path;
    return geometries_of(arguments, self, error);
}

static bool is_sample(const study *self)
{
    return fm_is_sampled(self->options.sample);
}

static bool feed(void *context, const fm_batch *batch, fm_error *error)
{
    study *self = context;
    (is_sample(self) ? fm_summary_add : fm_summary_add_events)(&self->summary, batch);
    return fm_sweep_feed(self->sweep, batch, error) || fm_fail_at(error, "%s", self->input->name);
}

typedef struct {
    fm_geometry geometry;
    fm_cache_counts counts;
    fm_estimate estimate; /* of a full trace, set2 alone: the miss rate itself */
} result;

static result result_at(const study *self, size_t index)
{
    result row = {.geometry = self->geometries[index]};
    row.counts = fm_sweep_counts(self->sweep, row.geometry);
    if (is_sample(self))
        row.estimate = fm_estimate_from_sample(&row.counts, self->options.sample, &self->summary,
                                               self->options.kinds, self->confidence);
    else
        row.estimate.set2 = (double)row.counts.misses / (double)FM_MAX(row.counts.references, 1);
    return row;
}

static json_t *data_of(const study *self)
{
    json_t *results = json_array();
    for (size_t i = 0; i < self->options.geometry_count; i++) {
        result row = result_at(self, i);
        json_t *data =
            json_pack("{s:I, s:i, s:i, s:s}", "size", (json_int_t)row.geometry.size, "line",
                      row.geometry.line_size, "ways", row.geometry.ways, "policy", "lru");
        cli_set_count(data, "references", row.counts.references);
        cli_set_count(data, "misses", row.counts.misses);
        cli_set_count(data, "writebacks", row.counts.writebacks);
        cli_set_count(data, "dirty_at_end", row.counts.dirty_at_end);
        cli_set_fraction(data, "miss_rate", row.estimate.set2);
        if (is_sample(self)) {
            cli_set_fraction(data, "set1", row.estimate.set1);
            cli_set_fraction(data, "low", row.estimate.low);
            cli_set_fraction(data, "high", row.estimate.high);
            json_object_set_new(data, "reliable", json_boolean(!row.estimate.doubt));
        }
        json_array_append_new(results, data);
    }
    return json_pack("{s:o}", "results", results);
}

static void print_row(const study *self, const result *row)
{
    printf("%6s %5u %5u %14s %14s %14s %9.3f%%", fm_size_text(row->geometry.size).text,
           row->geometry.line_size, row->geometry.ways, fm_count_text(row->counts.references).text,
           fm_count_text(row->counts.misses).text, fm_count_text(row->counts.writebacks).text,
           100 * row->estimate.set2);
    if (is_sample(self) && isnan(row->estimate.low))
        printf("  %19s", "none");
    else if (is_sample(self))
        printf("  %7.3f%% - %7.3f%%", 100 * row->estimate.low, 100 * row->estimate.high);
    if (row->estimate.doubt)
        printf(" (%c)", 'a' + row->estimate.doubt - 1);
    putchar('\n');
}

static void print_table(const study *self)
{
    if (is_sample(self)) {
        printf("A sample of ");
        cli_print_sample(self->options.sample);
        printf(".\nThe counts are the sample's; the miss rate is an estimate for the whole "
               "trace.\n\n");
    }
    printf("%6s %5s %5s %14s %14s %14s %10s", "size", "line", "ways", "references", "misses",
           "write-backs", "miss rate");
    if (is_sample(self))
        printf("  %9g%% interval", 100 * self->confidence);
    putchar('\n');
    unsigned doubts = 0;
    for (size_t i = 0; i < self->options.geometry_count; i++) {
        result row = result_at(self, i);
        print_row(self, &row);
        doubts |= 1U << row.estimate.doubt;
    }
    for (unsigned doubt = FM_DOUBT_NONE + 1; doubt < FM_DOUBT_COUNT; doubt++)
        if (doubts >> doubt & 1)
            printf("\n(%c) Not reliable: %s.\n", 'a' + doubt - 1, fm_doubt_text(doubt));
}

static bool simulate(study *self, cli_input *input, fm_error *error)
{
    if (!cli_read_all(input, feed, self, error) || !fm_sweep_finish(self->sweep, error))
        return false;
    if (is_sample(self) && fm_sweep_counts(self->sweep, self->geometries[0]).references == 0)
        return fm_fail(error,
                       "%s: no reference fell in the sample, so there is nothing to "
                       "estimate from; take a larger sample or a longer trace",
                       input->name);
    if (self->summary.gaps)
        cli_say("warning: %s has %s; the caches run on as if nothing were missing", input->name,
                fm_count_of(self->summary.gaps, "gap").text);
    if (self->style == CLI_TABLE)
        print_table(self);
    else
        cli_print_data(data_of(self), "results", self->style);
    return true;
}

static int with_sweep(cli_input *input, void *context, fm_error *error)
{
    study *self = context;
    self->input = input;
    self->options.sample = &input->header->sample;
    self->sweep = fm_sweep_new(&self->options, input->pool, error);
    bool ok = self->sweep ? simulate(self, input, error) : fm_fail_at(error, "%s", input->name);
    fm_sweep_free(self->sweep);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    study self = {0};
    int status = study_of(arguments, &self, error)
                     ? cli_with_input(arguments, with_sweep, &self, error)
                     : EXIT_USAGE;
    free(self.geometries);
    return status;
}

const cli_command cli_sim = {
    .name = "sim",
    .summary = "Simulate many caches in one pass; by default, the standard L3 study",
    .usage = "IN [OPTIONS]",
    .example = "fermata sim run.ftr --size 1M-64M --line 64 --ways 4,8",
    .options = (const cli_option *const[]){OPTIONS, CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
