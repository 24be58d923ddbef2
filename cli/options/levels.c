#include "cli/options/levels.h"

#include "cli/options/values.h"
#include "sim/cache/level_text.h"

const cli_option CLI_LEVEL_OPTIONS[] = {
    {"l1", "LEVEL", "each CPU's L1: SIZE:LINE:WAYS, then any of :POLICY, :write-through", 0},
    {"l1i", "LEVEL", "or its instruction L1...", 0},
    {"l1d", "LEVEL", "...and its data L1; a level may have :no-allocate too", 0},
    {"l2", "LEVEL", "each CPU's L2, which may be :inclusive or :exclusive", 0},
    {"protocol", "mesi|msi|moesi|dragon|none", "of coherence (default mesi)", 0},
    {0},
};

const cli_option CLI_MACHINE_OPTIONS[] = {
    {"machine", "NAME", "all the caches of one of 'fermata machines', of this host, or of a file",
     0},
    {"inclusion", "neither|inclusive|exclusive", "of the private levels in the shared cache", 0},
    {"slices", "N", "the shared cache is in so many, which a hash of the address chooses", 0},
    {"prefetch", "NAME", "its prefetcher: next-line, stride, stream, or a plug-in's file", 0},
    {0},
};

bool cli_machine_of(const cli_arguments *arguments, fm_machine *machine, fm_error *error)
{
    const char *name = cli_offers(arguments, "machine") ? cli_text(arguments, "machine") : NULL;
    *machine = (fm_machine){0};
    json_t *description = name ? fm_machine_describe(name, error) : NULL;
    bool ok = !name || (description && (fm_machine_parse(description, machine, error) ||
                                        fm_fail_at(error, "%s", name)));
    json_decref(description);
    return ok || fm_fail_at(error, "--machine");
}

bool cli_levels_of(const cli_arguments *arguments, uint32_t seed, fm_cpus_setup *setup,
                   fm_error *error)
{
    const char *names[FM_PRIVATE_LEVELS] = {"l1i", cli_text(arguments, "l1") ? "l1" : "l1d", "l2"};
    unsigned protocol = FM_MESI;
    if (!cli_rules_out(arguments, "l1", (const char *[]){"l1i", "l1d", NULL}, error) ||
        (!fm_has_private_levels(setup) && (!cli_goes_with(arguments, "l1i", "l1d", error) ||
                                           !cli_goes_with(arguments, "l1d", "l1i", error))) ||
        !cli_choice(arguments, "protocol", &protocol, error))
        return false;
    setup->protocol = protocol;
    for (unsigned i = 0; i < FM_PRIVATE_LEVELS; i++) {
        const char *text = cli_text(arguments, names[i]);
        if (text || (i == FM_L1I && cli_text(arguments, "l1")))
            setup->levels[i] = (fm_cache_setup){0};
        if (text && !fm_level_parse(text, &setup->levels[i], error))
            return fm_fail_at(error, "--%s", names[i]);
        setup->levels[i].seed = seed;
        if (!setup->levels[i].policy)
            setup->levels[i].policy = &fm_policy_lru;
    }
    if (!fm_has_private_levels(setup) && cli_text(arguments, "l2"))
        return fm_fail(error, "--l2 needs a level above it; give a CPU's only level as --l1");
    return fm_cpus_check(setup, NULL, error);
}
