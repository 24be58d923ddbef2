/* The trace that a command reads, and the one that it writes. */
#ifndef FM_CLI_OPTIONS_TRACES_H
#define FM_CLI_OPTIONS_TRACES_H

#include "cli/options/command.h"
#include "trace/reader.h"
#include "trace/writer.h"

extern const cli_option CLI_INPUT_OPTIONS[];  /* --from, --radix, --threads */
extern const cli_option CLI_SIGNAL_OPTIONS[]; /* --clock, --address and the like */
extern const cli_option CLI_OUTPUT_OPTIONS[]; /* -o, --to */

typedef struct {
    fm_pool *pool;
    fm_reader *reader;
    const fm_header *header;
    const char *name;
    uint64_t gaps; /* so far */
} cli_input;

/* Both return an exit status. */
typedef int cli_input_user(cli_input *input, void *context, fm_error *error);
int cli_with_input(const cli_arguments *arguments, const char *path, cli_input_user *use,
                   void *context, fm_error *error);

/* The same for a trace that --from and the signal map are not about. */
int cli_with_trace(const cli_arguments *arguments, const char *path, fm_read_options options,
                   cli_input_user *use, void *context, fm_error *error);

/* Shows the reader's warnings, such as that the input was cut short. */
void cli_tell_reading(const cli_input *input);

/* For a simulation, after it: of gaps that are not a time sample's, and of a bus trace where
 * private caches want a raw one. */
void cli_warn_of_gaps(const cli_input *input);
void cli_warn_of_private_caches(const cli_input *input);

/* Goes through the input with progress, and shows its warnings at the end. An error of `use` gets
 * the input's name. */
bool cli_read_all(cli_input *input, fm_batch_taker *use, void *context, fm_error *error);

typedef struct {
    const char *path;
    const fm_format *format;
    bool best;
} cli_output;

bool cli_output_of(const cli_arguments *arguments, cli_output *output, fm_error *error);

bool cli_check_apart(const fm_input *input, const char *output_path, fm_error *error);

/* Writes a trace from the input, whole or not at all, and tells what its format left out.
 * After the last batch, `write` is given NULL. */
typedef bool cli_batch_writer(void *context, const fm_batch *batch, fm_writer *writer,
                              fm_error *error);
bool cli_rewrite(cli_input *input, const cli_output *output, const fm_header *header,
                 cli_batch_writer *write, void *context, fm_error *error);

#endif
