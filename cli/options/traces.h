/* The trace that a command reads, and the pass that analyzes it. */
#ifndef FM_CLI_OPTIONS_TRACES_H
#define FM_CLI_OPTIONS_TRACES_H

#include <jansson.h>

#include "cli/options/values.h"
#include "sim/analyses/shared_options.h"
#include "sim/analysis.h"

extern const cli_option CLI_INPUT_OPTIONS[];  /* --from, --radix, --threads */
extern const cli_option CLI_SIGNAL_OPTIONS[]; /* --clock, --address and the like */

typedef struct {
    fm_reader *reader;
    const fm_header *header;
    const char *name;
    fm_pass pass;     /* closed along with the input */
    json_t *warnings; /* those that have been shown, for a report to repeat */
} cli_input;

/* Opens a trace, calls `use` on it and closes it. Returns the exit status that `use` gives. */
typedef int cli_input_user(cli_input *input, void *context, fm_error *error);
int cli_with_input(const cli_arguments *arguments, const char *path, cli_input_user *use,
                   void *context, fm_error *error);

/* As cli_with_input, for a trace that --from and the signal map are not about, such as a pilot. */
int cli_with_trace(const cli_arguments *arguments, const char *path, fm_read_options options,
                   cli_input_user *use, void *context, fm_error *error);

/* Shows the reader's warnings, such as that the input was cut short or its command failed. */
void cli_tell_reading(const cli_input *input);

/* For a simulation, after it: of gaps that are not a time sample's, and of a bus trace where
 * private caches want a raw one. */
void cli_warn_of_gaps(const cli_input *input);
void cli_warn_of_private_caches(const cli_input *input);

/* After a simulation: of caches whose lines are shorter than those that come over the bus. */
void cli_warn_of_short_lines(const cli_input *input, const fm_sweep_options *caches);
void cli_warn_of_short_line(const cli_input *input, uint64_t line_size);

/* After a simulation of shared caches: all of those, and of a machine that the trace does not suit.
 */
void cli_warn_of_caches(const cli_input *input, const fm_shared_options *options);

/* Runs the input's pass to its finish, with progress, and shows the reader's warnings. */
bool cli_run_pass(cli_input *input, fm_error *error);

/* Adds one more analysis, and runs the pass. Returns the analysis's state, or NULL. */
void *cli_analyze(cli_input *input, fm_analysis analysis, fm_error *error);

/* Refuses an output that would replace the input. */
bool cli_check_apart(const fm_input *input, const char *output_path, fm_error *error);

#endif
