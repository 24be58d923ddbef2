/* What `compare` has found, on its way to being printed. */
#ifndef FM_CLI_COMMANDS_STUDIES_COMPARE_H
#define FM_CLI_COMMANDS_STUDIES_COMPARE_H

#include "cli/options/values.h"
#include "sim/analyses/compare.h"

typedef struct {
    const cli_arguments *arguments; /* its operands name the sides */
    fm_shared_options options;
    fm_comparison *comparison;
    size_t runs[FM_COMPARED_SIDES];
    bool sampled;
} cli_comparison;

void cli_print_comparison(const cli_comparison *self, cli_style style);

#endif
