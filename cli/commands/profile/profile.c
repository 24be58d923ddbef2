#include "cli/commands/profile/profile.h"

#include <stdlib.h>
#include <string.h>

#include "cli/options/caches.h"
#include "cli/options/levels.h"
#include "cli/options/names.h"
#include "sim/sampling/result.h"

enum { USUAL_TOP = 20 };

static const cli_shapes USUAL_CACHE = {{1, {8 << 20}}, {1, {64}}, {1, {8}}, false};

/* The choices of --by are in the order of fm_view. */
static const cli_option OPTIONS[] = {
    {"by", "function|line|variable|process|thread|mode|sharing", "what a row is (default function)",
     0},
    {"top", "N", "the rows to show (default 20 in a table, and otherwise all)", 0},
    {"callgrind", "FILE", "write every instruction's counts there too, in Callgrind's format", 0},
    {"size", "SIZE", "the cache's (default 8M)", 0},
    {"line", "SIZE", "its lines' (default 64)", 0},
    {"ways", "N", "its associativity, or full (default 8)", 0},
    {"confidence", "FRACTION", "of the intervals on a sample (default 95%)", 0},
    {0},
};

typedef struct {
    fm_profile_options options;
    fm_view view;
    uint64_t top;
    cli_style style;
    const char *callgrind;
} request;

static bool request_of(const cli_arguments *arguments, request *self, fm_error *error)
{
    fm_shared_options *cache = &self->options.cache;
    unsigned view = FM_BY_FUNCTION;
    if (!cli_style_of(arguments, &self->style, error) ||
        !cli_choice(arguments, "by", &view, error) ||
        !cli_shared_of(arguments, &USUAL_CACHE, cache, error))
        return false;
    self->view = view;
    self->callgrind = cli_text(arguments, "callgrind");
    self->options.views = 1U << view | (self->callgrind ? 1U << FM_BY_FUNCTION : 0);
    self->top = self->style == CLI_TABLE ? USUAL_TOP : UINT64_MAX;
    if (view == FM_BY_SHARING && !self->callgrind &&
        (cli_text(arguments, "size") || cli_text(arguments, "ways")))
        cli_say("note: --by sharing gives each CPU a cache without limit, so only --line matters");
    if (fm_spec_count(&cache->sweep) != 1)
        return fm_fail(error, "a profile is of one cache, so give one size, line, associativity "
                              "and policy; 'sim' takes many");
    return cli_number(arguments, "top", 1, UINT64_MAX, &self->top, error) &&
           fm_shared_check(cache, NULL, error);
}

/* In CSV, each side of a shared line has a row of its own, after the line's columns. */
static json_t *flat_rows(json_t *rows, fm_view view)
{
    if (view != FM_BY_SHARING)
        return json_incref(rows);
    json_t *flat = json_array();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *sides = json_object_get(json_array_get(rows, i), "sides");
        for (size_t j = 0; j < json_array_size(sides); j++) {
            json_t *row = json_copy(json_array_get(rows, i));
            json_object_update(row, json_array_get(sides, j));
            json_array_append_new(flat, row);
        }
    }
    return flat;
}

static void print(const request *self, const cli_profiled *profiled, json_t *data)
{
    json_t *rows = json_object_get(data, "rows");
    const json_t *notes = json_object_get(data, "notes");
    if (self->style == CLI_TABLE)
        cli_print_profile(profiled, self->view, data);
    else if (self->style == CLI_JSON)
        cli_print_data(json_incref(data), NULL, CLI_JSON);
    else if (json_array_size(rows))
        cli_print_data(json_pack("{s:o}", "rows", flat_rows(rows, self->view)), "rows", CLI_CSV);
    for (size_t i = 0; i < json_array_size(notes); i++)
        cli_say("note: %s", json_string_value(json_array_get(notes, i)));
}

static bool show(const request *self, const cli_profiled *profiled, fm_output *callgrind,
                 fm_error *error)
{
    const cli_input *input = profiled->input;
    json_t *data = cli_profile_data(profiled, self->view, self->top, error);
    bool is_empty = self->view == FM_BY_SHARING
                        ? callgrind && !fm_profile_instruction_tallies(profiled->profile)->all.count
                        : !json_array_size(json_object_get(data, "rows"));
    bool ok = data && (!is_empty || fm_fail(error, "%s: " FM_NO_REFERENCES, input->name)) &&
              (!callgrind || cli_write_callgrind(profiled, callgrind, error));
    if (ok) {
        cli_warn_of_caches(input, &self->options.cache);
        print(self, profiled, data);
    }
    json_decref(data);
    return ok;
}

static int profile(cli_input *input, void *context, fm_error *error)
{
    const request *self = context;
    cli_profiled profiled = {input, &self->options, NULL};
    fm_output *callgrind = NULL;
    bool ok = (!self->callgrind ||
               (cli_check_apart(fm_reader_input(input->reader), self->callgrind, error) &&
                cli_check_spares_trace(self->callgrind, error) &&
                (callgrind = fm_output_open(self->callgrind, FM_OUTPUT_ATOMIC, error)))) &&
              (profiled.profile = cli_analyze(input, fm_profile_analysis(&self->options), error)) &&
              show(self, &profiled, callgrind, error);
    fm_output_close(callgrind);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    request self = {0};
    int status =
        request_of(arguments, &self, error) &&
                (!self.callgrind || strcmp(self.callgrind, "-") != 0 ||
                 fm_fail(error, "--callgrind needs a file: the rows go to standard output"))
            ? cli_with_input(arguments, arguments->operands[0], profile, &self, error)
            : EXIT_USAGE;
    cli_release_shared(&self.options.cache);
    return status;
}

const cli_command cli_profile = {
    .name = "profile",
    .summary = "Say who missed in one cache: by function, line, variable, process or mode",
    .usage = "IN [OPTIONS]",
    .example = "fermata profile run.ftr --size 2M --by line",
    .options = (const cli_option *const[]){OPTIONS, CLI_ENGINE_OPTIONS, CLI_POLICY_OPTIONS,
                                           CLI_LEVEL_OPTIONS, CLI_MACHINE_OPTIONS,
                                           CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
