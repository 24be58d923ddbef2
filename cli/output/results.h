/* Results as a table and as data. */
#ifndef FM_CLI_OUTPUT_RESULTS_H
#define FM_CLI_OUTPUT_RESULTS_H

#include "cli/output/print.h"
#include "sim/analyses/shared_options.h"
#include "sim/analyses/study/score.h"
#include "sim/sampling/result.h"

typedef struct {
    const fm_result *all;
    size_t count;
    const char *sample;    /* what they are estimated from, or NULL if they are exact */
    const char *treatment; /* of a time sample */
    double confidence;
} cli_results;

/* The doubts of a table's rows, which have a letter each. Starts zeroed. */
typedef struct {
    char marks[FM_DOUBT_COUNT];
    fm_doubt in_order[FM_DOUBT_COUNT];
    int count;
} cli_doubts;

/* The parts of a table: a row's first columns, its end, and the footnotes. */
void cli_print_cache(fm_cache_spec cache, bool with_policy);
void cli_end_row(cli_doubts *doubts, fm_doubt doubt);
void cli_print_doubts(const cli_doubts *doubts);

void cli_print_results(const cli_results *results, cli_style style);

/* Takes options that have been fitted to a trace. */
fm_error cli_describe_machine(const fm_shared_options *options);

/* Empty if there are no gaps. */
fm_error cli_gaps_text(const char *trace, uint64_t gaps);

json_t *cli_geometry_data(fm_geometry geometry);
json_t *cli_results_data(const cli_results *results);
json_t *cli_result_data(const fm_result *result, bool estimated);
json_t *cli_scores_data(const fm_scores *scores);

#endif
