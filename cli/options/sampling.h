/* The options that choose a sample, the same for `capture` and `filter`. */
#ifndef FM_CLI_OPTIONS_SAMPLING_H
#define FM_CLI_OPTIONS_SAMPLING_H

#include "cli/options/command.h"
#include "filter/sample.h"

extern const cli_option CLI_SAMPLE_OPTIONS[];
extern const cli_option CLI_BUDGET_OPTIONS[];

/* With none of the options, or with --budget, the sample keeps everything. */
bool cli_sample_of(const cli_arguments *arguments, fm_sample *sample, fm_error *error);

/* Follows --strip, once the header says what is on the bus. */
bool cli_strip_of(const cli_arguments *arguments, fm_header *header, fm_error *error);

typedef struct {
    double share; /* 0 without --budget */
    uint64_t pick;
    const char *pilot; /* or NULL */
    unsigned class_bits;
} cli_budget;

bool cli_budget_of(const cli_arguments *arguments, cli_budget *budget, fm_error *error);

/* Reads the pilot and plans the sample. If that is another run than the one to be sampled, it
 * leaves some of the budget for their differences. */
bool cli_plan_budget(const cli_arguments *arguments, const cli_budget *budget, const char *pilot,
                     bool same_run, fm_sample *sample, fm_error *error);

/* Warns if what was kept is more than the budget after all. */
void cli_check_budget(const cli_budget *budget, uint64_t kept, uint64_t references);

typedef fm_error cli_words; /* any text of a few lines */

/* In words, such as "64 of 1,024 classes (6.25%), by address bits 15:6". */
cli_words cli_describe_sample(const fm_header *header);

#endif
