/* Results as a table and as data. */
#ifndef FM_CLI_SUPPORT_RESULTS_H
#define FM_CLI_SUPPORT_RESULTS_H

#include "cli/support/print.h"
#include "sim/study/study.h"

typedef struct {
    const fm_result *all;
    size_t count;
    const char *sample;    /* what they are estimated from, or NULL if they are exact */
    const char *treatment; /* of a time sample */
    double confidence;
} cli_results;

void cli_print_results(const cli_results *results, cli_style style);
void cli_tell_gaps(const char *trace, uint64_t gaps);

json_t *cli_geometry_data(fm_geometry geometry);
json_t *cli_results_data(const cli_results *results);
json_t *cli_result_data(const fm_result *result, bool estimated);
json_t *cli_score_data(const fm_score *score);

#endif
