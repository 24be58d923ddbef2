#include "cli/report/report.h"

#include <stdlib.h>

#include "cli/options/caches.h"
#include "cli/options/levels.h"
#include "cli/options/names.h"
#include "cli/options/values.h"
#include "trace/formats/table.h"

static const cli_option OPTIONS[] = {
    {"output", "FILE", "the HTML file to write", 'o'},
    {"per-cpu", NULL,
     "chart a sweep of private caches too, as 'sim --per-cpu' does; --size, --line and --ways then "
     "set both",
     0},
    {0},
};

typedef struct {
    fm_study_options options;
    fm_per_cpu_options per_cpu; /* with no geometries, it is not wanted */
    const char *path;
    json_t *traces;
    cli_standings standings;
} reporting;

static bool check_output(const fm_input *input, const char *path, fm_error *error)
{
    return cli_check_apart(input, path, error) && cli_check_spares_trace(path, error);
}

static int add_trace(cli_input *input, void *context, fm_error *error)
{
    reporting *self = context;
    json_t *trace =
        check_output(fm_reader_input(input->reader), self->path, error)
            ? cli_report_data(input, &self->options, &self->per_cpu, &self->standings, error)
            : NULL;
    if (!trace)
        return EXIT_FAILURE;
    json_array_append_new(self->traces, trace);
    return EXIT_SUCCESS;
}

static int add_search(const char *path, reporting *self, fm_error *error)
{
    fm_input *file = fm_input_open(path, error);
    json_t *search =
        file && check_output(file, self->path, error) ? cli_load_search(file, error) : NULL;
    fm_input_close(file);
    return json_array_append_new(self->traces, search) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int report(const cli_arguments *arguments, reporting *self, fm_error *error)
{
    cli_check_extension(self->path, "html");
    fm_output *output = fm_output_open(self->path, FM_OUTPUT_ATOMIC, error);
    int status = output ? EXIT_SUCCESS : EXIT_FAILURE;
    for (int i = 0; status == EXIT_SUCCESS && i < arguments->operand_count; i++)
        status = cli_is_search(arguments->operands[i])
                     ? add_search(arguments->operands[i], self, error)
                     : cli_with_input(arguments, arguments->operands[i], add_trace, self, error);
    if (self->standings.rows.count)
        json_array_append_new(self->traces,
                              cli_standings_data(&self->standings, &self->options.caches));
    if (status == EXIT_SUCCESS &&
        !(cli_write_page(self->traces, output, error) && fm_output_commit(output, error)))
        status = EXIT_FAILURE;
    fm_output_close(output);
    return status;
}

static bool per_cpu_of(const cli_arguments *arguments, reporting *self, fm_error *error)
{
    self->per_cpu.caches.kinds = self->options.caches.sweep.kinds;
    self->per_cpu.caches.isa = self->options.caches.sweep.isa;
    return !cli_text(arguments, "per-cpu") ||
           cli_geometries_of(arguments, &CLI_PRIVATE_SHAPES, &self->per_cpu.caches, error);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    reporting self = {.path = cli_text(arguments, "output"), .traces = json_array()};
    int status =
        cli_study_of(arguments, &self.options, error) &&
                fm_shared_check(&self.options.caches, NULL, error) &&
                per_cpu_of(arguments, &self, error) && cli_require(arguments, "output", error) &&
                (fm_format_for_path(self.path) != &fm_format_ftr ||
                 fm_fail(error, "%s: that is a trace's name, and the report is HTML", self.path))
            ? report(arguments, &self, error)
            : EXIT_USAGE;
    json_decref(self.traces);
    cli_standings_release(&self.standings);
    free((void *)self.per_cpu.caches.geometries);
    cli_release_shared(&self.options.caches);
    return status;
}

const cli_command cli_report = {
    .name = "report",
    .summary = "Write the charts of traces, and of the JSON of other studies, as one HTML file",
    .usage = "IN... -o FILE.html [OPTIONS]",
    .example = "fermata report run.ftr -o run.html",
    .options = (const cli_option *const[]){OPTIONS, CLI_CACHE_OPTIONS, CLI_ENGINE_OPTIONS,
                                           CLI_POLICY_OPTIONS, CLI_LEVEL_OPTIONS,
                                           CLI_MACHINE_OPTIONS, CLI_TREATMENT_OPTIONS,
                                           CLI_STUDY_OPTIONS, CLI_INPUT_OPTIONS, NULL},
    .operand_count = CLI_ONE_OR_MORE,
    .run = run,
};
