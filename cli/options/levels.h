/* The options that describe each CPU's private levels. */
#ifndef FM_CLI_OPTIONS_LEVELS_H
#define FM_CLI_OPTIONS_LEVELS_H

#include "cli/options/command.h"
#include "sim/cache/hierarchy/cpus.h"

extern const cli_option CLI_LEVEL_OPTIONS[];
extern const cli_option CLI_INCLUSION_OPTIONS[]; /* for a command that has a shared cache too */

/* Takes a zeroed setup. The seed is that of random replacement. */
bool cli_levels_of(const cli_arguments *arguments, uint32_t seed, fm_cpus_setup *setup,
                   fm_error *error);

#endif
