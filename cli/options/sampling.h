/* The options that choose a sample, the same for `capture` and `filter`. */
#ifndef FM_CLI_OPTIONS_SAMPLING_H
#define FM_CLI_OPTIONS_SAMPLING_H

#include "cli/options/command.h"
#include "filter/sample.h"
#include "sim/sampling/budget.h"

extern const cli_option CLI_SAMPLE_OPTIONS[];
extern const cli_option CLI_BUDGET_OPTIONS[];

/* With none of the options, or with --budget, the sample keeps everything. */
bool cli_sample_of(const cli_arguments *arguments, fm_sample *sample, fm_error *error);

/* Follows --strip, once the header says what is on the bus. */
bool cli_strip_of(const cli_arguments *arguments, const fm_header *header, fm_sample *sample,
                  fm_error *error);

/* Without --budget, its share is 0. */
bool cli_budget_of(const cli_arguments *arguments, fm_budget *budget, fm_error *error);

/* Plans the sample from the trace that --pilot names, or else from the command's input. */
bool cli_plan_budget(const cli_arguments *arguments, fm_budget budget, unsigned class_bits,
                     fm_sample *sample, fm_error *error);

/* These warn of a poor plan, and of a run that kept more than its budget after all. */
void cli_check_plan(const fm_sample *sample);
void cli_check_budget(fm_budget budget, const fm_summary *kept, const fm_header *header);

typedef fm_error cli_words; /* any text of a few lines */

/* In words, such as "64 of 1,024 classes (6.25%), by address bits 15:6". */
cli_words cli_describe_sample(const fm_header *header);

#endif
