#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/studies/partition.h"
#include "cli/options/caches.h"
#include "cli/options/traces.h"
#include "cli/options/values.h"
#include "common/text.h"
#include "sim/sampling/sets.h"

static const cli_option OPTIONS[] = {
    {"size", "SIZE", "of the shared cache (default 1M)", 0},
    {"line", "SIZE", "(default 64)", 0},
    {"ways", "N", "(default 8)", 0},
    {"scheme", "column|lru", "of replacement: column caching (default), or modified LRU", 0},
    {"model", "windows|published", "of the co-run (default windows)", 0},
    {"private", NULL, "take only the splits that share no way", 0},
    {"check", "N|all", "how many of the best to simulate directly (default 5)", 0},
    {"hit-cycles", "N", "of the shared cache (default 20)", 0},
    {"miss-cycles", "N", "what a miss adds to that (default 200)", 0},
    {"request-cycles", "N", "of the bus, for a request (default 1)", 0},
    {"reply-cycles", "N", "and for a line (default: one for each 64 bytes)", 0},
    {"bus-ratio", "N", "the cores' cycles in one of the bus (default 2)", 0},
    {0},
};

/* Less sharing than this moves the miss rates by less than the model's own error. */
#define SHARED_SHARE_TOLD 0.01

static bool timing_of(const cli_arguments *arguments, uint64_t line_size, fm_timing *timing,
                      fm_error *error)
{
    enum { CYCLES_MAX = 100000, BUS_MAX = 1000 };
    *timing = (fm_timing){20, 200, 1, FM_MIN((line_size + 63) / 64, BUS_MAX), 2};
    return cli_number(arguments, "hit-cycles", 0, CYCLES_MAX, &timing->hit, error) &&
           cli_number(arguments, "miss-cycles", 0, CYCLES_MAX, &timing->miss, error) &&
           cli_number(arguments, "request-cycles", 0, BUS_MAX, &timing->request, error) &&
           cli_number(arguments, "reply-cycles", 0, BUS_MAX, &timing->reply, error) &&
           cli_number(arguments, "bus-ratio", 1, BUS_MAX, &timing->clock_ratio, error);
}

static void show_progress(double share, const char *stage)
{
    cli_progress(share, "%s", stage);
}

static bool request_of(const cli_arguments *arguments, cli_partitioning *self, fm_error *error)
{
    fm_mix *mix = &self->mix;
    uint64_t size = 1 << 20;
    uint64_t line_size = 64;
    uint64_t ways = 8;
    unsigned published = false;
    bool checks_all = cli_text(arguments, "check") && !strcmp(cli_text(arguments, "check"), "all");
    uint64_t checks = checks_all ? UINT64_MAX : 5;
    if (!cli_style_of(arguments, &self->style, error) ||
        !cli_number(arguments, "size", 1, UINT64_MAX, &size, error) ||
        !cli_number(arguments, "line", 1, FM_LINE_SIZE_MAX, &line_size, error) ||
        !cli_number(arguments, "ways", 2, FM_SHARED_WAYS_MAX, &ways, error) ||
        !fm_geometry_make_any(&mix->geometry, size, line_size, ways, error) ||
        !cli_choice(arguments, "scheme", &mix->scheme, error) ||
        !cli_choice(arguments, "model", &published, error) ||
        !(checks_all || cli_number(arguments, "check", 1, UINT64_MAX, &checks, error)) ||
        !cli_kinds_and_isa_of(arguments, &mix->kinds, &mix->isa, error) ||
        !timing_of(arguments, line_size, &mix->timing, error))
        return false;
    self->search = (fm_search){published ? &fm_model_published : &fm_model_windows,
                               cli_text(arguments, "private"), checks, .progress = show_progress};
    mix->by_cpu = arguments->operand_count == 1;
    if (arguments->operand_count > FM_CPUS_MAX)
        return fm_fail(error, "there are %d traces, and the limit is %d", arguments->operand_count,
                       FM_CORES_MAX);
    return mix->by_cpu ||
           fm_sharing_space_check((fm_sharing_space){(unsigned)arguments->operand_count,
                                                     mix->geometry.ways, self->search.only_private},
                                  error);
}

static void describe_cores(cli_partitioning *self, const char *trace)
{
    for (size_t core = json_array_size(self->cores); core < self->mix.cores; core++) {
        const fm_corunner *program = &self->mix.corunners[core];
        double share = (double)program->count / program->references;
        if (fabs(share - 1) > 2 * FM_GOAL_ERROR)
            cli_say("warning: %s: the sample has %.2g times its share of core %zu's references, so "
                    "that core's rates are not reliable; take another --pick, or more sets",
                    trace, share, core);
        json_t *item = json_pack("{s:i, s:o}", "core", (int)core, "trace", fm_json_text(trace));
        if (self->mix.by_cpu)
            cli_set_count(item, "cpu", program->cpu);
        cli_set_count(item, "references", program->count);
        json_object_set_new(item, "instructions",
                            program->counts.instructions
                                ? json_integer((json_int_t)program->counts.instructions)
                                : json_null());
        json_array_append_new(self->cores, item);
    }
}

static void warn_of_shared_lines(cli_partitioning *self, const char *trace)
{
    const fm_mix *mix = &self->mix;
    if (fm_mix_shared_share(mix) < SHARED_SHARE_TOLD)
        return;
    fm_error_set(&self->caveat,
                 "%s: its CPUs share lines, but 'partition' treats them as separate programs, so "
                 "these miss rates are too high and the advice may be wrong. Of the misses that "
                 "they would have alone, %.1f%% are on lines that another has brought in; with "
                 "those shared, and no partition, the miss rate is %.1f%%",
                 trace, 100 * fm_mix_shared_share(mix),
                 100 * (double)mix->common.misses / (double)mix->common.references);
    cli_say("warning: %s", self->caveat.message);
}

/* The search follows the last trace, while there are still threads. */
static int add_trace(cli_input *input, void *context, fm_error *error)
{
    cli_partitioning *self = context;
    fm_mix *mix = &self->mix;
    if (!cli_analyze(input, fm_mix_analysis(mix), error))
        return EXIT_FAILURE;
    cli_warn_of_gaps(input);
    cli_warn_of_short_line(input, mix->geometry.line_size);
    describe_cores(self, input->name);
    warn_of_shared_lines(self, input->name);
    if (--self->traces_left)
        return EXIT_SUCCESS;
    bool ok = fm_search_run(&self->search, mix, input->pass.pool, error);
    cli_progress_end();
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_partitioning self = {.cores = json_array(), .traces_left = arguments->operand_count};
    int status = request_of(arguments, &self, error) ? EXIT_SUCCESS : EXIT_USAGE;
    for (int i = 0; status == EXIT_SUCCESS && i < arguments->operand_count; i++)
        status = cli_with_input(arguments, arguments->operands[i], add_trace, &self, error);
    if (status == EXIT_SUCCESS)
        cli_print_partitioning(&self);
    json_decref(self.cores);
    fm_search_release(&self.search);
    fm_mix_release(&self.mix);
    return status;
}

const cli_command cli_partition = {
    .name = "partition",
    .summary = "Find the best way to divide a shared cache into private and shared ways",
    .usage = "IN... [OPTIONS]",
    .example = "fermata partition gcc.ftr xz.ftr perl.ftr sqlite.ftr --size 2M",
    .options = (const cli_option *const[]){OPTIONS, CLI_ENGINE_OPTIONS, CLI_INPUT_OPTIONS,
                                           CLI_STYLE_OPTIONS, NULL},
    .operand_count = CLI_ONE_OR_MORE,
    .run = run,
};
