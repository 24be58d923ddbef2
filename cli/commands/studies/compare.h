/* What `compare` has found, on its way to being printed. */
#ifndef FM_CLI_COMMANDS_STUDIES_COMPARE_H
#define FM_CLI_COMMANDS_STUDIES_COMPARE_H

#include "cli/output/print.h"
#include "sim/analyses/compare.h"

typedef struct {
    const cli_arguments *arguments; /* its operands name the sides */
    fm_analysis_options options;
    fm_comparison *comparison;
    size_t runs[FM_SIDES];
    bool sampled;
} cli_comparison;

void cli_print_comparison(const cli_comparison *self, cli_style style);

#endif
