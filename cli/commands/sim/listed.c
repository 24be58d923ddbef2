/* The analyses of sim/analyses/table.h, whose results are plain rows. */
#include <stdlib.h>

#include "cli/commands/sim/sim.h"
#include "cli/options/values.h"
#include "cli/output/rows.h"
#include "sim/analyses/table.h"

#define AS_OPTION(type, option, takes_sizes, help) {option, NULL, help, 0},
#define AS_LISTED(type, option, takes_sizes, help) {&(type), option, takes_sizes},

const cli_option CLI_LISTED_OPTIONS[] = {FM_LISTED_ANALYSES(AS_OPTION){0}};

static const struct {
    const fm_analysis_type *type;
    const char *option;
    bool takes_sizes;
} LISTED[] = {FM_LISTED_ANALYSES(AS_LISTED)};

bool cli_listed_of(const cli_arguments *arguments, cli_simulation *simulation, fm_error *error)
{
    static const char *const OF_CACHES[] = {
        "l1",       "l1i",       "l1d",           "l2",          "inclusion", "machine", "slices",
        "prefetch", "treatment", "write-through", "no-allocate", "protocol",  "shard",   "ways",
        "policy",   "show",      "per-cpu",       "tlb",         NULL};
    for (size_t i = 0; i < FM_COUNT(LISTED); i++) {
        const char *name = LISTED[i].option;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (!cli_rules_out(arguments, LISTED[earlier].option, (const char *[]){name, NULL},
                               error))
                return false;
        if (!cli_rules_out(arguments, name, OF_CACHES, error) ||
            !(LISTED[i].takes_sizes ||
              cli_rules_out(arguments, name, (const char *[]){"size", NULL}, error)))
            return false;
        if (cli_text(arguments, name))
            simulation->listed = LISTED[i].type;
    }
    return true;
}

static json_t *data_of(const fm_row *row, uint64_t instructions)
{
    json_t *data = json_object();
    for (size_t i = 0; row->cells[i].key; i++) {
        if (row->cells[i].text)
            json_object_set_new(data, row->cells[i].key, json_string(row->cells[i].text));
        else if (row->cells[i].out_of)
            cli_set_fraction(data, row->cells[i].key,
                             (double)row->cells[i].count / (double)row->cells[i].out_of);
        else
            cli_set_count(data, row->cells[i].key, row->cells[i].count);
    }
    const json_t *misses = json_object_get(data, "misses");
    if (misses)
        cli_set_mpki(data, fm_mpki(json_number_value(misses), instructions));
    return data;
}

int cli_simulate_listed(cli_input *input, void *context, fm_error *error)
{
    const cli_simulation *asked = context;
    fm_listed_options options = {CLI_LISTED_SHAPES.lines, .kinds = asked->options.sweep.kinds};
    fm_analysis analysis = {asked->listed, &options, asked->options.warmup,
                            .every = asked->options.every};
    const void *state = cli_list(asked->arguments, "line", &options.lines, error) &&
                                cli_list(asked->arguments, "size", &options.sizes, error)
                            ? cli_analyze(input, analysis, error)
                            : NULL;
    if (!state)
        return EXIT_FAILURE;
    uint64_t shortest = UINT64_MAX;
    for (size_t i = 0; i < options.lines.count; i++)
        shortest = FM_MIN(shortest, options.lines.values[i]);
    cli_warn_of_short_line(input, shortest);
    if (!fm_is_full(input->header))
        cli_say("note: these are the sample's own counts, and no estimate");
    uint64_t instructions = fm_summary_instructions(input->pass.analyses->summary, input->header);
    json_t *results = json_array();
    for (fm_row row; asked->listed->result(state, json_array_size(results), &row);)
        json_array_append_new(results, data_of(&row, instructions));
    cli_print_rows(json_pack("{s:o}", "results", results), NULL, asked->style);
    return EXIT_SUCCESS;
}
