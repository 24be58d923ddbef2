#include "cli/commands/sim/sim.h"

#include <stdlib.h>

#include "cli/options/levels.h"
#include "cli/options/values.h"
#include "sim/analyses/virtual_trace.h"

static const cli_option OPTIONS[] = {
    {"show", "cpus|kinds|causes|traffic", "further figures, between commas", 0},
    {"every", "N", "figures for each interval of so many references", 0},
    {"per-cpu", NULL, "sweep private caches, not shared ones (default 4K-1M, lines 4-128)", 0},
    {"best", "read-hits|write-hits|writes-avoided", "name the private cache with most", 0},
    {"tlb", "LIST", "sweep each CPU's TLB, with so many entries; by default fully associative", 0},
    {"page", "LIST", "its page sizes (default 4K)", 0},
    {"shard", "I/N", "simulate part I, from 0, of N parts of the sets, for 'merge'", 0},
    {0},
};

#define OF_SHARED_CACHES                                                                      \
    "l1", "l1i", "l1d", "l2", "machine", "inclusion", "slices", "prefetch", "every", "shard", \
        "treatment"

static bool check_company(const cli_arguments *arguments, fm_error *error)
{
    static const char *const NOT_PER_CPU[] = {OF_SHARED_CACHES, "tlb", NULL};
    static const char *const NOT_TLB[] = {
        OF_SHARED_CACHES, "write-through", "no-allocate", "protocol", "size", "line", NULL};
    bool has_private = cli_text(arguments, "l1") || cli_text(arguments, "l1d") ||
                       cli_text(arguments, "per-cpu") || cli_text(arguments, "machine");
    return cli_rules_out(arguments, "per-cpu", NOT_PER_CPU, error) &&
           cli_rules_out(arguments, "tlb", NOT_TLB, error) &&
           cli_goes_with(arguments, "best", "per-cpu", error) &&
           cli_goes_with(arguments, "page", "tlb", error) &&
           (has_private || !cli_text(arguments, "protocol") ||
            fm_fail(error, "--protocol is for private caches; add --l1 or --per-cpu"));
}

static bool shard_of(const cli_arguments *arguments, fm_shard *shard, fm_error *error)
{
    const char *text = cli_text(arguments, "shard");
    if (!text)
        return true;
    char *slash;
    char *end = NULL;
    unsigned long index = strtoul(text, &slash, 10);
    unsigned long count = slash > text && *slash == '/' ? strtoul(slash + 1, &end, 10) : 0;
    *shard = (fm_shard){(uint32_t)index, (uint32_t)count};
    return (index < count && count <= FM_SHARDS_MAX && !*end) ||
           fm_fail(error, "--shard: '%s' is not I/N, with I from 0 to N - 1 and N up to %d", text,
                   FM_SHARDS_MAX);
}

static bool has_optimum(const cli_simulation *simulation)
{
    for (size_t i = 0; i < simulation->options.sweep.policy_count; i++)
        if (simulation->options.sweep.policies[i] == &fm_policy_opt)
            return true;
    return false;
}

static bool check_private(const cli_simulation *self, fm_error *error)
{
    const fm_hierarchy_options *hierarchy = &self->options.hierarchy;
    if (self->best == CLI_WRITES_AVOIDED && hierarchy->shared.write_through)
        return fm_fail(error, "--write-through avoids no writes, so no cache is best at it");
    return !has_optimum(self) || hierarchy->cpus.protocol == FM_NO_COHERENCE ||
           fm_fail(error,
                   "opt chooses no victims, so it cannot be kept coherent; add --protocol none");
}

static bool simulation_of(cli_simulation *self, fm_error *error)
{
    const cli_arguments *arguments = self->arguments;
    const cli_shapes *usual = self->listed                     ? &CLI_LISTED_SHAPES
                              : cli_text(arguments, "tlb")     ? &CLI_TLB_SHAPES
                              : cli_text(arguments, "per-cpu") ? &CLI_PRIVATE_SHAPES
                                                               : &CLI_SHARED_SHAPES;
    fm_shared_options *options = &self->options;
    fm_hierarchy_options *hierarchy = &options->hierarchy;
    unsigned best = CLI_NO_BEST;
    if (!check_company(arguments, error) || !cli_style_of(arguments, &self->style, error) ||
        !shard_of(arguments, &options->sweep.shard, error) ||
        !cli_shared_of(arguments, usual, options, error) ||
        !cli_choice(arguments, "best", &best, error) ||
        !cli_choices(arguments, "show", &self->shown, error) ||
        !cli_number(arguments, "every", 1, UINT64_MAX, &options->every, error))
        return false;
    if (self->listed)
        return fm_analysis_check(&(fm_analysis){self->listed, NULL, options->warmup, options->every,
                                                .sharded = options->sweep.shard.count},
                                 error);
    self->best = best;
    hierarchy->breaks_down = self->shown & ~(unsigned)CLI_SHOW_CAUSES;
    hierarchy->shared.finds_causes = self->shown & CLI_SHOW_CAUSES;
    for (unsigned i = 0; i < FM_PRIVATE_LEVELS; i++)
        hierarchy->cpus.levels[i].finds_causes = hierarchy->shared.finds_causes;
    if (usual != &CLI_SHARED_SHAPES && self->shown & ~(unsigned)CLI_SHOW_CPUS)
        return fm_fail(error, "a sweep of private caches can --show only cpus; for more, give one "
                              "of them as --l1");
    int lists =
        __builtin_popcount(self->shown & (CLI_SHOW_CPUS | CLI_SHOW_KINDS)) + !!options->every;
    if (self->style == CLI_CSV && lists > 1)
        return fm_fail(error, "CSV holds one of cpus, kinds and --every at a time; use --json");
    if (self->style == CLI_CSV && lists && self->shown & (CLI_SHOW_CAUSES | CLI_SHOW_TRAFFIC))
        return fm_fail(error, "CSV has no place for causes or traffic beside a list; use --json");
    if (options->sweep.shard.count && (self->shown || options->every))
        return fm_fail(error, "shards merge only their totals, so leave out --show and --every");
    return (usual != &CLI_PRIVATE_SHAPES || check_private(self, error)) &&
           fm_shared_check(options, NULL, error);
}

/* Ends with what the figures alone would not tell. */
static int simulate(cli_input *input, void *context, fm_error *error)
{
    const cli_simulation *self = context;
    const cli_arguments *arguments = self->arguments;
    bool tlbs = cli_text(arguments, "tlb");
    bool per_cpu = tlbs || cli_text(arguments, "per-cpu");
    int status = self->listed ? cli_simulate_listed(input, context, error)
                 : per_cpu    ? cli_simulate_per_cpu(input, context, error)
                              : cli_simulate_shared(input, context, error);
    if (status != EXIT_SUCCESS)
        return status;
    if (self->listed || per_cpu)
        cli_warn_of_gaps(input);
    if (tlbs && input->header->address_space == FM_SPACE_PHYSICAL &&
        !fm_has_virtual_trace(input->header))
        cli_say("warning: %s has physical addresses, but a TLB sees virtual ones; capture with "
                "--context --probe cpu",
                input->name);
    if (per_cpu)
        cli_warn_of_private_caches(input);
    if (has_optimum(self) && self->style == CLI_TABLE && !tlbs)
        puts("\nUnder opt, the write-backs include the lines that are still dirty at the end.");
    return status;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_simulation self = {.arguments = arguments};
    int status = cli_listed_of(arguments, &self, error) && simulation_of(&self, error)
                     ? cli_with_input(arguments, arguments->operands[0], simulate, &self, error)
                     : EXIT_USAGE;
    cli_release_shared(&self.options);
    return status;
}

const cli_command cli_sim = {
    .name = "sim",
    .summary = "Simulate many caches in one pass; by default, the standard L3 study",
    .usage = "IN [OPTIONS]",
    .example = "fermata sim run.ftr --size 1M-64M --line 64 --ways 4,8",
    .options =
        (const cli_option *const[]){CLI_CACHE_OPTIONS, CLI_ENGINE_OPTIONS, CLI_POLICY_OPTIONS,
                                    CLI_LEVEL_OPTIONS, CLI_MACHINE_OPTIONS, OPTIONS,
                                    CLI_LISTED_OPTIONS, CLI_TREATMENT_OPTIONS, CLI_INPUT_OPTIONS,
                                    CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
