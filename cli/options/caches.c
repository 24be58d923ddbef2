#include "cli/options/caches.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/options/levels.h"
#include "cli/options/values.h"
#include "common/memory.h"
#include "filter/windows.h"
#include "sim/cache/level_text.h"
#include "sim/sampling/estimate.h"

const cli_shapes CLI_SHARED_SHAPES = {
    {3, {8 << 20, 16 << 20, 32 << 20}}, {2, {32, 64}}, {4, {1, 2, 4, 8}}, false};
const cli_shapes CLI_PRIVATE_SHAPES = {
    {9, {4 << 10, 8 << 10, 16 << 10, 32 << 10, 64 << 10, 128 << 10, 256 << 10, 512 << 10, 1 << 20}},
    {6, {4, 8, 16, 32, 64, 128}},
    {4, {1, 2, 4, 8}},
    false};

/* A listed analysis has no caches: the size is only there to fit any line. */
const cli_shapes CLI_LISTED_SHAPES = {{1, {FM_LINE_SIZE_MAX}}, {1, {64}}, {1, {0}}, false};
const cli_shapes CLI_TLB_SHAPES = {.lines = {1, {4096}}, .ways = {1, {0}}, .in_entries = true};

const cli_option CLI_CACHE_OPTIONS[] = {
    {"size", "LIST", "cache sizes, such as 8M,16M or 4K-1M (default 8M-32M)", 0},
    {"line", "LIST", "line sizes (default 32,64)", 0},
    {"ways", "LIST", "associativities, or full (default 1-8)", 0},
    {"confidence", "FRACTION", "of the intervals on a sample (default 95%)", 0},
    {0},
};

const cli_option CLI_ENGINE_OPTIONS[] = {
    {"kinds", "all|data|fetch", "which references to simulate (default all)", 0},
    {"simd", "portable|avx2|avx512", "the instructions to use (default: the fastest here)", 0},
    {0},
};

const cli_option CLI_POLICY_OPTIONS[] = {
    {"policy", "LIST",
     "lru (the default), fifo, random, nmru, plru, srrip, drrip, ship, hawkeye, mockingjay, opt, "
     "or a plug-in's file",
     0},
    {"seed", "N", "of random replacement (default 0)", 0},
    {"write-through", NULL, "pass every write on (default: write back)", 0},
    {"no-allocate", NULL, "a write that misses takes no frame", 0},
    {"warmup", "N", "start to count after so many references", 0},
    {0},
};

const cli_option CLI_TREATMENT_OPTIONS[] = {
    {"treatment", "cold|half|prime|stitch|initmr",
     "of a time sample's cold starts (default initmr)", 0},
    {0},
};

const cli_option CLI_STUDY_OPTIONS[] = {
    {"sample", "FRACTIONS", "the sizes of sample to compare (default 1/16,1/10,1/4)", 0},
    {"interval", "N", "references in an interval of a time sample (default 512K)", 0},
    {0},
};

/* "full" may be among them, and comes last, as 0. */
static bool ways_of(const cli_arguments *arguments, fm_size_list *ways, fm_error *error)
{
    const char *text = cli_text(arguments, "ways");
    const char *full = text ? strcasestr(text, "full") : NULL;
    if (full && (full == text || full[-1] == ',') && (!full[4] || full[4] == ',')) {
        char rest[1024];
        snprintf(rest, sizeof rest, "%.*s%s", (int)(full - text) - (full > text && !full[4]), text,
                 full + 4 + (full[4] != '\0'));
        ways->count = 0;
        if (*rest && !fm_size_list_parse(rest, ways, error))
            return fm_fail_at(error, "--ways");
    } else if (!cli_list(arguments, "ways", ways, error)) {
        return false;
    }
    for (size_t i = 0; text && i < ways->count; i++)
        if (ways->values[i] == 0)
            return fm_fail(error, "--ways: 0 ways are impossible; 'full' is fully associative");
    if (full && ways->count == FM_SIZE_LIST_MAX)
        return fm_fail(error, "--ways: a list holds at most %d values", FM_SIZE_LIST_MAX);
    if (full)
        ways->values[ways->count++] = 0;
    return true;
}

bool cli_geometries_of(const cli_arguments *arguments, const cli_shapes *usual,
                       fm_sweep_options *options, fm_error *error)
{
    fm_size_list sizes = usual->sizes;
    fm_size_list lines = usual->lines;
    fm_size_list ways = usual->ways;
    if (!cli_list(arguments, usual->in_entries ? "tlb" : "size", &sizes, error) ||
        !cli_list(arguments, usual->in_entries ? "page" : "line", &lines, error) ||
        !ways_of(arguments, &ways, error))
        return false;
    size_t count = options->geometry_count = sizes.count * lines.count * ways.count;
    fm_geometry *geometries = fm_allocate(count, sizeof *geometries, error);
    options->geometries = geometries;
    for (size_t i = 0; geometries && i < count; i++) {
        uint64_t size = sizes.values[i / ways.count / lines.count];
        uint64_t line = lines.values[i / ways.count % lines.count];
        uint64_t way_count = ways.values[i % ways.count];
        if (usual->in_entries && way_count && size % way_count)
            return fm_fail(error, "--tlb: %s do not make whole sets of %s",
                           fm_count_of(size, "page").text, fm_count_of(way_count, "way").text);
        if (usual->in_entries && __builtin_mul_overflow(size, line, &size))
            return fm_fail(error, "--tlb: that many pages are more than the address space");
        if (!fm_geometry_make_any(&geometries[i], size, line, way_count, error))
            return false;
    }
    return geometries != NULL;
}

static bool policies_of(const cli_arguments *arguments, fm_shared_options *shared, fm_error *error)
{
    fm_sweep_options *options = &shared->sweep;
    for (const char *at = cli_text(arguments, "policy"); at;) {
        size_t length = strcspn(at, ",");
        if (options->policy_count == FM_POLICIES_MAX)
            return fm_fail(error, "--policy takes up to %d names", FM_POLICIES_MAX);
        const fm_policy *policy = fm_policy_load(at, length, error);
        if (!policy)
            return fm_fail_at(error, "--policy");
        options->policies[options->policy_count++] = policy;
        for (size_t i = 0; i + 1 < options->policy_count; i++)
            if ((policy->library || options->policies[i]->library) &&
                strcmp(options->policies[i]->name, policy->name) == 0)
                return fm_fail(error,
                               "--policy: two are called '%s'; give a plug-in a name of its own",
                               policy->name);
        at = at[length] ? at + length + 1 + strspn(at + length + 1, " ") : NULL;
    }
    uint64_t seed = 0;
    bool ok = cli_number(arguments, "seed", 0, UINT32_MAX, &seed, error);
    options->seed = (uint32_t)seed;
    shared->hierarchy.shared.write_through = cli_text(arguments, "write-through");
    shared->hierarchy.shared.allocation =
        cli_text(arguments, "no-allocate") ? FM_NO_ALLOCATE : FM_ALLOCATE;
    return ok && cli_number(arguments, "warmup", 0, UINT64_MAX, &shared->warmup, error);
}

bool cli_kinds_and_isa_of(const cli_arguments *arguments, fm_kind_choice *kinds, fm_isa *isa,
                          fm_error *error)
{
    *kinds = FM_KINDS_ALL;
    *isa = fm_fastest_isa();
    return cli_choice(arguments, "kinds", kinds, error) &&
           cli_choice(arguments, "simd", isa, error) &&
           (*isa <= fm_fastest_isa() ||
            fm_fail(error, "--simd: this processor does not have %s", fm_isa_name(*isa)));
}

bool cli_hierarchy_of(const cli_arguments *arguments, const fm_machine *machine,
                      fm_shared_options *options, fm_error *error)
{
    fm_hierarchy_options *hierarchy = &options->hierarchy;
    const char *prefetcher = cli_text(arguments, "prefetch");
    const char *inclusion = cli_text(arguments, "inclusion");
    uint64_t slices = 0;
    hierarchy->cpus = machine->cpus;
    hierarchy->of_machine = machine->llc.geometry.size;
    if ((cli_offers(arguments, "l1") &&
         !cli_levels_of(arguments, options->sweep.seed, &hierarchy->cpus, error)) ||
        !cli_number(arguments, "slices", 1, FM_SLICES_MAX, &slices, error))
        return false;
    hierarchy->shared.inclusion = machine->llc.inclusion;
    if (inclusion && !fm_inclusion_parse(inclusion, &hierarchy->shared.inclusion, error))
        return fm_fail_at(error, "--inclusion");
    hierarchy->shared.slices = slices ? fm_usual_slices((uint32_t)slices) : machine->llc.slices;
    return !prefetcher || fm_prefetcher_load(prefetcher, &hierarchy->shared.prefetcher, error) ||
           fm_fail_at(error, "--prefetch");
}

bool cli_shared_of(const cli_arguments *arguments, const cli_shapes *usual,
                   fm_shared_options *options, fm_error *error)
{
    unsigned treatment = FM_INITMR;
    options->confidence = FM_USUAL_CONFIDENCE;
    if ((cli_offers(arguments, "policy") && !policies_of(arguments, options, error)) ||
        !cli_kinds_and_isa_of(arguments, &options->sweep.kinds, &options->sweep.isa, error) ||
        (cli_offers(arguments, "treatment") &&
         !cli_choice(arguments, "treatment", &treatment, error)) ||
        !cli_fraction(arguments, "confidence", &options->confidence, error))
        return false;
    if (options->confidence == 1)
        return fm_fail(error, "--confidence must be below 100%%");
    options->treatment = treatment;
    fm_machine machine;
    if (!cli_machine_of(arguments, &machine, error) ||
        (cli_offers(arguments, "machine") &&
         !cli_hierarchy_of(arguments, &machine, options, error)))
        return false;
    fm_geometry llc = machine.llc.geometry;
    cli_shapes own = {{1, {llc.size}}, {1, {llc.line_size}}, {1, {llc.ways}}, false};
    snprintf(options->machine, sizeof options->machine, "%s", machine.name);
    return cli_geometries_of(arguments, llc.size ? &own : usual, &options->sweep, error) ||
           (llc.size && fm_fail_at(error,
                                   "%s's LLC is %s and %u-way, and --size, --ways and --slices "
                                   "each change only their own part",
                                   machine.name, fm_size_text(llc.size).text, llc.ways));
}

void cli_release_shared(fm_shared_options *options)
{
    free((void *)options->sweep.geometries);
    for (size_t i = 0; i < options->sweep.policy_count; i++)
        fm_policy_unload(options->sweep.policies[i]);
    fm_library_free(options->hierarchy.shared.prefetcher.library);
}

bool cli_study_of(const cli_arguments *arguments, fm_study_options *options, fm_error *error)
{
    *options = (fm_study_options){.fraction_count = 3,
                                  .fractions = {1.0 / 16, 1.0 / 10, 1.0 / 4},
                                  .interval = FM_USUAL_INTERVAL};
    if (!cli_shared_of(arguments, &CLI_SHARED_SHAPES, &options->caches, error) ||
        !cli_number(arguments, "interval", 2, UINT32_MAX, &options->interval, error) ||
        !cli_fractions(arguments, "sample", FM_STUDY_FRACTIONS_MAX, options->fractions,
                       &options->fraction_count, error))
        return false;
    for (size_t i = 0; i < options->fraction_count; i++)
        if (options->fractions[i] > 0.5)
            return fm_fail(error, "--sample: a study needs two samples to compare, so at most 1/2");
    return true;
}
