/* The options that choose a sample, the same for `capture` and `filter`. */
#ifndef FM_CLI_SUPPORT_SAMPLING_H
#define FM_CLI_SUPPORT_SAMPLING_H

#include "cli/support/command.h"
#include "filter/sample.h"

extern const cli_option CLI_SAMPLE_OPTIONS[];

/* With none of the options, the sample keeps everything. */
bool cli_sample_of(const cli_arguments *arguments, fm_sample *sample, fm_error *error);

/* Prints "64 of 1,024 classes (6.25%), by address bits 15:6". */
void cli_print_sample(const fm_sample *sample);

#endif
