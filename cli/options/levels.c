#include "cli/options/levels.h"

#include <stdio.h>
#include <string.h>

#include "cli/options/values.h"

const cli_option CLI_LEVEL_OPTIONS[] = {
    {"l1", "LEVEL", "each CPU's L1: SIZE:LINE:WAYS, then any of :POLICY, :write-through", 0},
    {"l1i", "LEVEL", "or its instruction L1...", 0},
    {"l1d", "LEVEL", "...and its data L1; a level may have :no-allocate too", 0},
    {"l2", "LEVEL", "each CPU's L2, which may be :inclusive or :exclusive", 0},
    {"protocol", "mesi|msi|moesi|dragon|none", "of coherence (default mesi)", 0},
    {0},
};

const cli_option CLI_INCLUSION_OPTIONS[] = {
    {"inclusion", "neither|inclusive|exclusive", "of the private levels in the shared cache", 0},
    {0},
};

static bool take_word(const char *word, fm_cache_setup *level, fm_error *error)
{
    const fm_policy *policy = fm_policy_named(word, strlen(word), error);
    if (policy && level->policy)
        return fm_fail(error, "a level has one policy, not both %s and %s", level->policy->name,
                       word);
    if (policy)
        level->policy = policy;
    else if (strcasecmp(word, "write-through") == 0)
        level->write_through = true;
    else if (strcasecmp(word, "no-allocate") == 0)
        level->allocation = FM_NO_ALLOCATE;
    else if (strcasecmp(word, "inclusive") == 0 && !level->inclusion)
        level->inclusion = FM_INCLUSIVE;
    else if (strcasecmp(word, "exclusive") == 0 && !level->inclusion)
        level->inclusion = FM_EXCLUSIVE;
    else
        return fm_fail(error,
                       "'%s' is not a policy, write-through, no-allocate, or one of "
                       "inclusive and exclusive",
                       word);
    return true;
}

static bool parse_level(const char *text, fm_cache_setup *level, fm_error *error)
{
    enum { SIZE, LINE, WAYS, NUMBERS };
    char copy[256];
    snprintf(copy, sizeof copy, "%s", text);
    char *rest = copy;
    uint64_t numbers[NUMBERS] = {0};
    for (unsigned i = 0; i < NUMBERS; i++) {
        const char *field = strsep(&rest, ":");
        if (field && i == WAYS && strcasecmp(field, "full") == 0)
            continue;
        if (!field || !fm_size_parse(field, &numbers[i], error) || numbers[i] == 0)
            return fm_fail(error, "'%s' is not SIZE:LINE:WAYS, such as 32K:64:8", text);
    }
    while (rest)
        if (!take_word(strsep(&rest, ":"), level, error))
            return false;
    return fm_geometry_make_any(&level->geometry, numbers[SIZE], numbers[LINE], numbers[WAYS],
                                error);
}

bool cli_levels_of(const cli_arguments *arguments, uint32_t seed, fm_cpus_setup *setup,
                   fm_error *error)
{
    const char *names[FM_PRIVATE_LEVELS] = {"l1i", cli_text(arguments, "l1") ? "l1" : "l1d", "l2"};
    unsigned protocol = FM_MESI;
    if (!cli_rules_out(arguments, "l1", (const char *[]){"l1i", "l1d", NULL}, error) ||
        !cli_goes_with(arguments, "l1i", "l1d", error) ||
        !cli_goes_with(arguments, "l1d", "l1i", error) ||
        !cli_choice(arguments, "protocol", &protocol, error))
        return false;
    setup->protocol = protocol;
    for (unsigned i = 0; i < FM_PRIVATE_LEVELS; i++) {
        const char *text = cli_text(arguments, names[i]);
        setup->levels[i] = (fm_cache_setup){.seed = seed};
        if (text && !parse_level(text, &setup->levels[i], error))
            return fm_fail_at(error, "--%s", names[i]);
        if (!setup->levels[i].policy)
            setup->levels[i].policy = &fm_policy_lru;
    }
    if (!fm_has_private_levels(setup) && cli_text(arguments, "l2"))
        return fm_fail(error, "--l2 needs a level above it; give a CPU's only level as --l1");
    return fm_cpus_check(setup, NULL, error);
}
