/* The trace that a command writes. */
#ifndef FM_CLI_OPTIONS_REWRITE_H
#define FM_CLI_OPTIONS_REWRITE_H

#include "cli/options/traces.h"
#include "trace/writer.h"

extern const cli_option CLI_OUTPUT_OPTIONS[]; /* -o, --to */

typedef struct {
    const char *path;
    const fm_format *format;
    bool best;
    bool is_of_memory; /* reads and writes of lines are all that it is meant to hold */
} cli_output;

bool cli_output_of(const cli_arguments *arguments, cli_output *output, fm_error *error);

/* Writes a trace from the input, whole or not at all, and tells what its format left out.
 * After the last batch, `write` is given NULL. */
typedef bool cli_batch_writer(void *context, const fm_batch *batch, fm_writer *writer,
                              fm_error *error);
bool cli_rewrite(cli_input *input, const cli_output *output, const fm_header *header,
                 cli_batch_writer *write, void *context, fm_error *error);

#endif
