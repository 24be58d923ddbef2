/* Dinero IV's command line and output, for the scripts that depend on them. */
#ifndef FM_CLI_COMMANDS_DINERO_DINERO_H
#define FM_CLI_COMMANDS_DINERO_DINERO_H

#include "sim/analyses/chain.h"
#include "trace/format.h"

typedef struct {
    fm_chain_setup setup; /* first, so that a chain leads back to the rest */
    const fm_format *format;
    bool combines; /* a split level's two caches in one table */
} cli_dinero_flags;

/* `words` ends with NULL. */
bool cli_dinero_parse(char **words, cli_dinero_flags *flags, fm_error *error);

void cli_dinero_print(const fm_chain *chain);

#endif
