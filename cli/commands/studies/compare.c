#include "cli/commands/studies/compare.h"

#include <stdlib.h>
#include <string.h>

#include "cli/options/caches.h"
#include "cli/options/levels.h"
#include "cli/options/traces.h"
#include "common/map.h"
#include "trace/io/files.h"

typedef struct {
    cli_comparison *comparison;
    fm_side side;
    fm_map seeds; /* of this side's repeatable runs */
    bool told_of_stop, told_of_probe;
    fm_address_space space; /* of the first run */
    fm_geometry private_cache;
} reading;

/* Tells of whatever makes a run a poor one to compare. */
static void warn_of_run(reading *self, const cli_input *input)
{
    const fm_ending *ending = fm_reader_ending(input->reader);
    const fm_recipe *recipe = &input->header->recipe;
    if (self->comparison->runs[self->side] == 0)
        cli_warn_of_caches(input, &self->comparison->options);
    else
        cli_warn_of_gaps(input);
    if (ending->has_timer_interrupts && !ending->has_exit_status && !self->told_of_stop) {
        cli_say("warning: %s stops before its command does, so go by MPKI and not by misses",
                input->name);
        self->told_of_stop = true;
    }
    if (self->side == FM_BASE && self->comparison->runs[FM_BASE] == 0) {
        self->space = input->header->address_space;
        self->private_cache = input->header->private_cache;
    } else if (!self->told_of_probe && (self->space != input->header->address_space ||
                                        memcmp(&self->private_cache, &input->header->private_cache,
                                               sizeof(fm_geometry)) != 0)) {
        cli_say("warning: %s differs from the first run in its private caches or its kind of "
                "addresses, which changes the misses too",
                input->name);
        self->told_of_probe = true;
    }
    if (recipe->turn && (*fm_map_at(&self->seeds, recipe->seed))++)
        cli_say("warning: %s has the seed of an earlier run, so the interval is too narrow",
                input->name);
}

static int add_run(cli_input *input, void *context, fm_error *error)
{
    reading *self = context;
    cli_comparison *whole = self->comparison;
    if (!fm_comparison_add(whole->comparison, self->side, &input->pass, error) ||
        !cli_run_pass(input, error))
        return EXIT_FAILURE;
    warn_of_run(self, input);
    whole->runs[self->side]++;
    whole->sampled |= fm_is_sampled(&input->header->sample);
    return EXIT_SUCCESS;
}

static int note_whether_part(cli_input *input, void *is_part, fm_error *error)
{
    (void)error;
    *(bool *)is_part = input->header->identifier != 0;
    return EXIT_SUCCESS;
}

/* A folder's .ftr files are runs, unless they are the parts of one long capture. */
static int add_side(reading *self, fm_error *error)
{
    const cli_arguments *arguments = self->comparison->arguments;
    const char *path = arguments->operands[self->side];
    fm_files files;
    bool of_runs =
        fm_files_open(&files, path, &(fm_error){""}) && files.part_count > 0 && !files.threads;
    int status = EXIT_SUCCESS;
    for (int i = 0; of_runs && status == EXIT_SUCCESS && i < files.part_count; i++) {
        char run[2 * PATH_MAX];
        snprintf(run, sizeof run, "%s%s%s", path, path[strlen(path) - 1] == '/' ? "" : "/",
                 files.parts[i]->d_name);
        bool is_part = false;
        if (i == 0)
            status = cli_with_input(arguments, run, note_whether_part, &is_part, error);
        of_runs = !is_part;
        if (of_runs && status == EXIT_SUCCESS)
            status = cli_with_input(arguments, run, add_run, self, error);
    }
    fm_files_close(&files);
    return of_runs ? status : cli_with_input(arguments, path, add_run, self, error);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_comparison self = {.arguments = arguments};
    cli_style style;
    int status = EXIT_USAGE;
    if (cli_style_of(arguments, &style, error) &&
        cli_shared_of(arguments, &CLI_SHARED_SHAPES, &self.options, error) &&
        fm_shared_check(&self.options, NULL, error)) {
        self.comparison = fm_comparison_new(&self.options, error);
        status = self.comparison ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    reading runs = {.comparison = &self};
    for (; status == EXIT_SUCCESS && runs.side < FM_COMPARED_SIDES; runs.side++) {
        status = add_side(&runs, error);
        fm_map_release(&runs.seeds);
    }
    if (status == EXIT_SUCCESS)
        cli_print_comparison(&self, style);
    fm_comparison_free(self.comparison);
    cli_release_shared(&self.options);
    return status;
}

const cli_command cli_compare = {
    .name = "compare",
    .summary =
        "Say how misses changed between two traces or folders of runs, and whether by chance",
    .usage = "BASE NEW [OPTIONS]",
    .example = "fermata compare before after --size 8M,32M --line 64 --ways 8",
    .options = (const cli_option *const[]){CLI_CACHE_OPTIONS, CLI_ENGINE_OPTIONS,
                                           CLI_POLICY_OPTIONS, CLI_MACHINE_OPTIONS,
                                           CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 2,
    .run = run,
};
