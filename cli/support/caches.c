#include "cli/support/caches.h"

#include <stdlib.h>
#include <string.h>

#include "cli/support/values.h"
#include "filter/windows.h"

const cli_option CLI_CACHE_OPTIONS[] = {
    {"size", "LIST", "cache sizes, such as 8M,16M or 4K-1M (default 8M-32M)", 0},
    {"line", "LIST", "line sizes (default 32,64)", 0},
    {"ways", "LIST", "associativities (default 1-8)", 0},
    {"kinds", "all|data|fetch", "which references to simulate (default all)", 0},
    {"confidence", "FRACTION", "of the intervals on a sample (default 95%)", 0},
    {"simd", "portable|avx2|avx512", "the instructions to use (default: the fastest here)", 0},
    {0},
};

const cli_option CLI_POLICY_OPTIONS[] = {
    {"policy", "LIST", "replacement policies: lru, fifo, random (default lru)", 0},
    {"seed", "N", "of random replacement (default 0)", 0},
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

static bool geometries_of(const cli_arguments *arguments, fm_sweep_options *options,
                          fm_error *error)
{
    fm_size_list sizes = {3, {8 << 20, 16 << 20, 32 << 20}};
    fm_size_list lines = {2, {32, 64}};
    fm_size_list ways = {4, {1, 2, 4, 8}};
    if (!cli_list(arguments, "size", &sizes, error) ||
        !cli_list(arguments, "line", &lines, error) || !cli_list(arguments, "ways", &ways, error))
        return false;
    size_t count = options->geometry_count = sizes.count * lines.count * ways.count;
    fm_geometry *geometries = fm_allocate(count, sizeof *geometries, error);
    options->geometries = geometries;
    for (size_t i = 0; geometries && i < count; i++)
        if (!fm_geometry_make(&geometries[i], sizes.values[i / ways.count / lines.count],
                              lines.values[i / ways.count % lines.count],
                              ways.values[i % ways.count], error))
            return false;
    return geometries != NULL;
}

static bool policies_of(const cli_arguments *arguments, fm_sweep_options *options, fm_error *error)
{
    for (const char *at = cli_text(arguments, "policy"); at;) {
        size_t length = strcspn(at, ",");
        if (options->policy_count == FM_POLICIES_MAX)
            return fm_fail(error, "--policy takes up to %d names", FM_POLICIES_MAX);
        if (!(options->policies[options->policy_count++] = fm_policy_named(at, length, error)))
            return fm_fail_at(error, "--policy");
        at = at[length] ? at + length + 1 + strspn(at + length + 1, " ") : NULL;
    }
    uint64_t seed = 0;
    bool ok = cli_number(arguments, "seed", 0, UINT32_MAX, &seed, error);
    options->seed = (uint32_t)seed;
    return ok;
}

bool cli_analysis_of(const cli_arguments *arguments, fm_analysis_options *options, fm_error *error)
{
    unsigned kinds = FM_KINDS_ALL;
    unsigned path = fm_fastest_path();
    unsigned treatment = FM_INITMR;
    options->confidence = 0.95;
    if (!policies_of(arguments, &options->sweep, error) ||
        !cli_choice(arguments, "kinds", &kinds, error) ||
        !cli_choice(arguments, "simd", &path, error) ||
        !cli_choice(arguments, "treatment", &treatment, error) ||
        !cli_fraction(arguments, "confidence", &options->confidence, error))
        return false;
    if (options->confidence == 1)
        return fm_fail(error, "--confidence must be below 100%%");
    if (path > fm_fastest_path())
        return fm_fail(error, "--simd: this processor does not have %s", fm_path_name(path));
    options->sweep.kinds = kinds;
    options->sweep.path = path;
    options->treatment = treatment;
    return geometries_of(arguments, &options->sweep, error);
}

void cli_release_analysis(fm_analysis_options *options)
{
    free((void *)options->sweep.geometries);
}

bool cli_study_of(const cli_arguments *arguments, fm_study_options *options, fm_error *error)
{
    *options = (fm_study_options){.fraction_count = 3,
                                  .fractions = {1.0 / 16, 1.0 / 10, 1.0 / 4},
                                  .interval = FM_USUAL_INTERVAL};
    if (!cli_analysis_of(arguments, &options->analysis, error) ||
        !cli_number(arguments, "interval", 2, UINT32_MAX, &options->interval, error) ||
        !cli_fractions(arguments, "sample", FM_STUDY_FRACTIONS_MAX, options->fractions,
                       &options->fraction_count, error))
        return false;
    for (size_t i = 0; i < options->fraction_count; i++)
        if (options->fractions[i] > 0.5)
            return fm_fail(error, "--sample: a study needs two samples to compare, so at most 1/2");
    return true;
}
