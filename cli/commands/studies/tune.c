#include <stdlib.h>

#include "cli/options/caches.h"
#include "cli/options/traces.h"
#include "cli/options/values.h"
#include "cli/output/rows.h"
#include "common/memory.h"
#include "common/text.h"
#include "sim/analyses/tune/energy.h"
#include "sim/analyses/tune/tuning.h"

static const cli_option OPTIONS[] = {
    {"split", NULL, "an L1 for instructions and one for data", 0},
    {"line", "LIST", "line sizes, which both levels share (default 16-64)", 0},
    {"l1-size", "LIST", "L1 sizes (default 2K-8K)", 0},
    {"l1-ways", "LIST", "L1 associativities (default 1-4)", 0},
    {"l1i-size", "LIST", "with --split: other sizes for the instruction L1", 0},
    {"l1i-ways", "LIST", "and other associativities", 0},
    {"l2-size", "LIST", "L2 sizes (default 16K-64K)", 0},
    {"l2-ways", "LIST", "L2 associativities (default 1-4)", 0},
    {"only-cpu", "N", "take only this CPU's references", 0},
    {"energy", "FILE", "a table of energies and latencies (default: an illustrative one)", 0},
    {"print-energy", NULL, "print that table for these ranges, and read no trace", 0},
    {"top", "N", "how many hierarchies the table shows (default 10)", 0},
    {0},
};

typedef struct {
    fm_tuning_options options;
    fm_figures figures;
    const char *figures_name; /* NULL for the illustrative ones */
    cli_style style;
    uint64_t top;
    const cli_input *input;
    const fm_tuning *tuning;
} request;

static bool space_of(const cli_arguments *arguments, fm_tuning_space *space, fm_error *error)
{
    static const fm_size_list WAYS = {3, {1, 2, 4}};
    *space = (fm_tuning_space){
        cli_text(arguments, "split"),
        {3, {16, 32, 64}},
        {{3, {2 << 10, 4 << 10, 8 << 10}}, [FM_TUNED_L2] = {3, {16 << 10, 32 << 10, 64 << 10}}},
        {WAYS, WAYS, WAYS}};
    if (!cli_list(arguments, "line", &space->lines, error) ||
        !cli_list(arguments, "l1-size", &space->sizes[FM_TUNED_L1D], error) ||
        !cli_list(arguments, "l1-ways", &space->ways[FM_TUNED_L1D], error))
        return false;
    space->sizes[FM_TUNED_L1I] = space->sizes[FM_TUNED_L1D];
    space->ways[FM_TUNED_L1I] = space->ways[FM_TUNED_L1D];
    return cli_list(arguments, "l1i-size", &space->sizes[FM_TUNED_L1I], error) &&
           cli_list(arguments, "l1i-ways", &space->ways[FM_TUNED_L1I], error) &&
           cli_list(arguments, "l2-size", &space->sizes[FM_TUNED_L2], error) &&
           cli_list(arguments, "l2-ways", &space->ways[FM_TUNED_L2], error) &&
           cli_goes_with(arguments, "l1i-size", "split", error) &&
           cli_goes_with(arguments, "l1i-ways", "split", error) &&
           cli_rules_out(arguments, "split", (const char *[]){"kinds", NULL}, error) &&
           fm_tuning_space_check(space, error);
}

static bool request_of(const cli_arguments *arguments, request *self, fm_error *error)
{
    uint64_t cpu = FM_CPUS_MAX;
    if (!cli_style_of(arguments, &self->style, error) ||
        !space_of(arguments, &self->options.space, error) ||
        !cli_kinds_and_isa_of(arguments, &self->options.kinds, &self->options.isa, error) ||
        !cli_number(arguments, "only-cpu", 0, FM_CPUS_MAX - 1, &cpu, error) ||
        !cli_number(arguments, "top", 1, UINT64_MAX, &self->top, error))
        return false;
    self->options.cpu = cpu == FM_CPUS_MAX ? -1 : (int)cpu;
    return cli_check_operands(arguments, cli_text(arguments, "print-energy") ? 0 : 1, error);
}

static json_t *count_or_any(uint64_t count)
{
    return count ? json_integer((json_int_t)count) : json_null();
}

static void print_figures(const request *self)
{
    const fm_tuning_space *space = &self->options.space;
    json_t *rows = json_array();
    json_t *seen = json_object();
    for (fm_figure figure = 0; figure < FM_FIGURE_COUNT; figure++) {
        for (size_t i = 0; i < fm_hierarchy_count(space) * FM_TUNED_CACHES; i++) {
            fm_geometry cache =
                fm_hierarchy_at(space, i / FM_TUNED_CACHES).caches[i % FM_TUNED_CACHES];
            fm_geometry scope = fm_figure_scope(figure, cache);
            char key[80];
            snprintf(key, sizeof key, "%u %zu %u %u", figure, scope.size, scope.line_size,
                     scope.ways);
            double value;
            if (!cache.size || (figure >= FM_L2_READ) != (i % FM_TUNED_CACHES == FM_TUNED_L2) ||
                json_object_get(seen, key) ||
                !fm_figures_get(&self->figures, figure, cache, &value, &(fm_error){""}))
                continue;
            json_object_set_new(seen, key, json_true());
            json_array_append_new(rows, json_pack("{s:s, s:o, s:o, s:o, s:f}", "figure",
                                                  fm_figure_name(figure), "size",
                                                  count_or_any(scope.size), "line",
                                                  count_or_any(scope.line_size), "ways",
                                                  count_or_any(scope.ways), "value", value));
        }
    }
    json_decref(seen);
    if (self->style == CLI_TABLE)
        printf("# Nanojoules and cycles.%s\n",
               self->figures_name ? "" : " These are illustrative: put your own in their place.");
    cli_print_data(json_pack("{s:o}", "figures", rows), "figures",
                   self->style == CLI_JSON ? CLI_JSON : CLI_CSV);
}

static json_t *result_of(const fm_costed *costed, bool split, bool brief)
{
    static const char *const KEYS[][3] = {{"l1d_size", "l1d_ways", "l1d_misses"},
                                          {"l1i_size", "l1i_ways", "l1i_misses"},
                                          {"l2_size", "l2_ways"},
                                          {"l1_size", "l1_ways"}};
    static const unsigned ORDER[] = {FM_TUNED_L1I, FM_TUNED_L1D, FM_TUNED_L2};
    const fm_two_levels *counts = &costed->hierarchy;
    json_t *result = json_pack("{s:i}", "line", counts->caches[FM_TUNED_L2].line_size);
    for (size_t i = !split; i < FM_COUNT(ORDER); i++) {
        const char *const *keys =
            KEYS[split || ORDER[i] == FM_TUNED_L2 ? ORDER[i] : FM_TUNED_CACHES];
        cli_set_count(result, keys[0], counts->caches[ORDER[i]].size);
        cli_set_count(result, keys[1], counts->caches[ORDER[i]].ways);
    }
    if (!brief)
        cli_set_count(result, "references", counts->l1_references[0] + counts->l1_references[1]);
    for (size_t i = 0; split && !brief && i < FM_TUNED_L2; i++)
        cli_set_count(result, KEYS[ORDER[i]][2], counts->l1_misses[ORDER[i]]);
    cli_set_count(result, "l1_misses", counts->l1_misses[0] + counts->l1_misses[1]);
    cli_set_count(result, "l2_misses", counts->l2_misses);
    cli_set_count(result, "writebacks", counts->writebacks);
    if (!brief) {
        cli_set_count(result, "dirty_at_end", counts->dirty_at_end);
        cli_set_count(result, "l1_evictions", counts->l1_evictions);
    }
    json_object_set_new(result, "energy", json_real(costed->energy));
    json_object_set_new(result, "cycles", json_real(costed->cycles));
    if (!brief)
        json_object_set_new(result, "front", json_boolean(costed->is_pareto_optimal));
    return result;
}

static void print_table(const request *self, const fm_costed *all, const fm_costed *base,
                        double saving)
{
    const fm_tuning_space *space = &self->options.space;
    json_t *least = json_array();
    json_t *front = json_array();
    for (size_t i = 0; i < fm_hierarchy_count(space); i++) {
        if (i < self->top)
            json_array_append_new(least, result_of(&all[i], space->split, true));
        if (all[i].is_pareto_optimal)
            json_array_append_new(front, result_of(&all[i], space->split, true));
    }
    char title[96];
    snprintf(title, sizeof title, "Least energy, of %s",
             fm_count_text(fm_hierarchy_count(space)).text);
    cli_print_table(title, least);
    cli_print_table("\nThe front of energy against time", front);
    cli_print_table("\nThe base", json_pack("[o]", result_of(base, space->split, true)));
    printf("\nThe best saves %.1f%% of the base's energy, and takes %.2f times its cycles.\n",
           100 * saving, base->cycles > 0 ? all->cycles / base->cycles : 1);
    puts(self->figures_name
             ? "Energy is in nanojoules."
             : "Energy is in nanojoules, from an illustrative table; give your own with --energy.");
}

static void print(const request *self, const fm_costed *all)
{
    const fm_tuning_space *space = &self->options.space;
    const fm_costed *base = all;
    while (base->index != fm_base_hierarchy(space))
        base++;
    double saving = base->energy > 0 ? 1 - all->energy / base->energy : 0;
    if (self->style == CLI_TABLE) {
        print_table(self, all, base, saving);
        return;
    }
    json_t *results = json_array();
    for (size_t i = 0; i < fm_hierarchy_count(space); i++)
        json_array_append_new(results, result_of(&all[i], space->split, false));
    cli_print_rows(json_pack("{s:s, s:o, s:o, s:o, s:o, s:f, s:o}", "command", "tune", "trace",
                             fm_json_text(self->input->name), "energy_table",
                             fm_json_text(self->figures_name ? self->figures_name : "illustrative"),
                             "best", result_of(all, space->split, false), "base",
                             result_of(base, space->split, false), "saving", saving, "results",
                             results),
                   NULL, self->style);
    if (self->style == CLI_CSV && !self->figures_name)
        cli_say("note: the energies are from an illustrative table; give your own with --energy");
}

static bool finish(const request *self, fm_error *error)
{
    const fm_tuning_space *space = &self->options.space;
    fm_two_levels any = fm_tuning_result(self->tuning, 0);
    if (any.l1_references[0] + any.l1_references[1] == 0)
        return fm_fail(error, "%s: there are no references of that kind and CPU",
                       self->input->name);
    fm_costed *all = fm_allocate(fm_hierarchy_count(space), sizeof *all, error);
    if (!all)
        return false;
    for (size_t i = 0; i < fm_hierarchy_count(space); i++)
        all[i].hierarchy = fm_tuning_result(self->tuning, i);
    fm_rank_hierarchies(&self->figures, space, all);
    print(self, all);
    free(all);
    cli_warn_of_gaps(self->input);
    cli_warn_of_private_caches(self->input);
    if (space->split && !(any.l1_references[FM_TUNED_L1D] && any.l1_references[FM_TUNED_L1I]))
        cli_say("warning: the trace has no %s, so the ranking says nothing of that L1",
                any.l1_references[FM_TUNED_L1D] ? "fetches" : "data references");
    if (fm_tuning_mixed_cpus(self->tuning))
        cli_say(
            "warning: several CPUs' references went through one hierarchy; --only-cpu takes one's");
    return true;
}

static int tune(cli_input *input, void *context, fm_error *error)
{
    request *self = context;
    self->input = input;
    self->tuning = cli_analyze(input, fm_tuning_analysis(&self->options), error);
    return self->tuning && finish(self, error) ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    request self = {.figures_name = cli_text(arguments, "energy"), .top = 10};
    if (!request_of(arguments, &self, error))
        return EXIT_USAGE;
    bool ok = !self.figures_name || (fm_figures_read(&self.figures, self.figures_name, error) &&
                                     (fm_figures_check(&self.figures, &self.options.space, error) ||
                                      fm_fail_at(error, "%s", self.figures_name)));
    int status = ok ? EXIT_SUCCESS : EXIT_FAILURE;
    if (ok && arguments->operand_count)
        status = cli_with_input(arguments, arguments->operands[0], tune, &self, error);
    else if (ok)
        print_figures(&self);
    fm_figures_release(&self.figures);
    return status;
}

const cli_command cli_tune = {
    .name = "tune",
    .summary = "Find the exclusive two-level hierarchy that takes least energy, in one pass",
    .usage = "IN [OPTIONS]",
    .example = "fermata tune gcc.din.gz --split --energy cacti.csv",
    .options = (const cli_option *const[]){OPTIONS, CLI_ENGINE_OPTIONS, CLI_INPUT_OPTIONS,
                                           CLI_STYLE_OPTIONS, NULL},
    .operand_count = CLI_ANY_NUMBER,
    .run = run,
};
